import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { reasonOf, SrodError } from '../../base/errors.js';
import { GZIP_SUFFIX } from '../../run-record/folder/run-directory.js';
import { Gunzipper, type ReadBytes } from './gunzipper.js';

/** Kept small, since the whole chunk is moved to realign the words after an item of odd size. */
const CHUNK_BYTES = 1 << 17;

/** A window of words that slides over a file, so that a file of any size is read in bounded memory. */
export class FileWindow {
  /** The size on disk, or 0 for a pipe. */
  readonly sizeBytes: number;
  /** How much of that has been read. All other counts are of the unpacked bytes. */
  doneBytes = 0;
  readonly gunzipper?: Gunzipper;
  /** The CRC-32 of all that has been read. */
  crc32 = 0;
  words = new Int32Array(CHUNK_BYTES / 4);
  private bytes = new Uint8Array(this.words.buffer);
  private readonly descriptor: number;
  private bufferOffset = 0;
  private cursorBytes = 0;
  private heldBytes = 0;

  constructor(readonly path: string) {
    this.descriptor = this.guard(() => openSync(path, 'r'));
    this.sizeBytes = fstatSync(this.descriptor).size;
    if (path.endsWith(GZIP_SUFFIX)) this.gunzipper = new Gunzipper(this.read);
  }

  /** The cursor, as a byte offset in the file. */
  get offset(): number {
    return this.bufferOffset + this.cursorBytes;
  }

  /** The cursor, as an index into `words`. Valid after `has`. */
  get at(): number {
    return this.cursorBytes >> 2;
  }

  get isAtEnd(): boolean {
    return !this.has(1) && this.cursorBytes === this.heldBytes;
  }

  /** Brings that many words from the cursor into the window, if the file has them. This may move `at` and `words`. */
  has(wordCount: number): boolean {
    return this.hasBytes(wordCount * 4);
  }

  hasBytes(wantedBytes: number): boolean {
    if (this.cursorBytes % 4 === 0 && this.cursorBytes + wantedBytes <= this.heldBytes) return true;
    const isSizeKnown = this.sizeBytes > 0 && !this.gunzipper;
    if (wantedBytes > CHUNK_BYTES && isSizeKnown && this.offset + wantedBytes > this.sizeBytes) return false;
    this.slide(wantedBytes);
    while (this.heldBytes < wantedBytes) {
      const got = (this.gunzipper?.read ?? this.read)(this.bytes, this.heldBytes);
      if (got === 0) return false;
      this.crc32 = crc32(this.bytes.subarray(this.heldBytes, this.heldBytes + got), this.crc32);
      this.heldBytes += got;
    }
    return true;
  }

  word(index: number): number {
    return this.words[this.at + index];
  }

  skipWords(count: number): void {
    this.cursorBytes += count * 4;
  }

  /** Valid after `has`. */
  bytesAt(startBytes: number, sizeBytes: number): Uint8Array {
    return this.bytes.subarray(this.cursorBytes + startBytes, this.cursorBytes + startBytes + sizeBytes);
  }

  skipBytes(count: number): void {
    this.cursorBytes += count;
  }

  skipToEnd(): void {
    while (!this.isAtEnd) this.cursorBytes = this.heldBytes;
  }

  /** Moves to the next byte at which `isStart` accepts the two words, or to the end. Gives up after `mostBytes`. */
  seek(isStart: (first: number, second: number) => boolean, mostBytes = Infinity): boolean {
    const lastOffset = this.offset + mostBytes;
    this.cursorBytes = Math.min(this.cursorBytes + 1, this.heldBytes);
    while (this.offset < lastOffset && (this.cursorBytes + 8 <= this.heldBytes || this.has(2))) {
      const view = new DataView(this.bytes.buffer);
      for (; this.cursorBytes + 8 <= this.heldBytes; this.cursorBytes++) {
        if (isStart(view.getInt32(this.cursorBytes, true), view.getInt32(this.cursorBytes + 4, true))) return true;
      }
    }
    this.cursorBytes = this.heldBytes;
    return false;
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private readonly read: ReadBytes = (into, at) => {
    const got = this.guard(() => readSync(this.descriptor, into, at, into.length - at, null));
    this.doneBytes += got;
    return got;
  };

  private slide(wantedBytes: number): void {
    const kept = this.bytes.subarray(this.cursorBytes, this.heldBytes);
    if (wantedBytes > this.bytes.length) {
      this.words = new Int32Array(Math.ceil((wantedBytes + CHUNK_BYTES) / 4));
      this.bytes = new Uint8Array(this.words.buffer);
    }
    this.bytes.set(kept);
    this.bufferOffset += this.cursorBytes;
    this.heldBytes = kept.length;
    this.cursorBytes = 0;
  }

  private guard<Result>(access: () => Result): Result {
    try {
      return access();
    } catch (cause) {
      throw new SrodError(`Cannot read ${this.path}: ${reasonOf(cause)}.`, { cause });
    }
  }
}
