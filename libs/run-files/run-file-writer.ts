import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { type FileHandle, open, rename, rm } from 'node:fs/promises';
import { reasonOf, SrodError } from '../base/errors.js';
import { ContainerEncoder, type ContainerFormat, endOfRob } from '../formats/containers.js';
import {
  endRecord,
  type FileIdentity,
  type FileTotals,
  openingRecords,
  WRITING_SUFFIX,
} from '../formats/event-storage.js';

/** Syncing as the file grows keeps the last sync, which STOP and the next file wait for, short. */
const SYNC_EVERY_BYTES = 1 << 26;
const NOTHING = new Uint8Array(0);

export interface FileSeries {
  format: ContainerFormat;
  crc: boolean;
  /** 0 for no limit. */
  maxBytes: number;
  identity: FileIdentity;
  metadata: string[];
  pathOf(fileNumber: number): string;
}

export interface FileProgress extends FileTotals {
  fileNumber: number;
}

const bytesOf = (words: Int32Array): Uint8Array => new Uint8Array(words.buffer, words.byteOffset, words.byteLength);

/**
 * Writes events into a series of files, and never overwrites one. After every write, and after a failed one, the file
 * ends on a whole event. An EventStorage file also has its end record by then, so it can be closed on a full disk.
 */
export class RunFileWriter {
  progress: FileProgress = { fileNumber: 0, eventsInFile: 0, bytesInFile: 0, eventsInRun: 0, bytesInRun: 0 };
  private readonly encoder: ContainerEncoder;
  private file?: FileHandle;
  private syncedBytes = 0;

  constructor(private readonly series: FileSeries) {
    this.encoder = new ContainerEncoder(series.format, series.crc);
  }

  get path(): string {
    return this.series.pathOf(this.progress.fileNumber);
  }

  /** Begins the next file. */
  async open(): Promise<void> {
    const { series } = this;
    const fileNumber = this.progress.fileNumber + 1;
    const path = this.writingPath(fileNumber);
    if (existsSync(series.pathOf(fileNumber))) throw new SrodError(`${series.pathOf(fileNumber)} exists already.`);
    const opening = {
      fileNumber,
      guid: randomUUID().toUpperCase(),
      date: new Date(),
      limitBytes: series.maxBytes,
      ...series,
    };
    const head = series.format === 'eventstorage' ? bytesOf(openingRecords(series.identity, opening)) : NOTHING;
    const before = this.progress;
    try {
      this.file = await open(path, 'wx');
      this.progress = { ...before, fileNumber, eventsInFile: 0, bytesInFile: 0 };
      await this.append(head, 0);
    } catch (cause) {
      if (this.file) await this.file.close().then(() => rm(path));
      this.file = undefined;
      this.progress = before;
      throw new SrodError(`Cannot create ${path}: ${reasonOf(cause)}.`, { cause });
    }
  }

  /** Takes up a series where a writer that died had last reported its progress. What it wrote later is undone. */
  async resume(progress: FileProgress): Promise<void> {
    this.progress = progress;
    for (let later = progress.fileNumber + 1; ; later++) {
      const paths = [this.series.pathOf(later), this.writingPath(later)].filter((path) => existsSync(path));
      if (paths.length === 0) break;
      await rm(paths[0]);
    }
    const writingPath = this.writingPath(progress.fileNumber);
    if (!existsSync(writingPath)) await rename(this.path, writingPath);
    this.file = await open(writingPath, 'r+');
    await this.endOnLastEvent(false);
  }

  /** Writes as many of the events from `start` to `end` as the file has room for. Returns where the rest begin. */
  async writeSome(robs: Int32Array, start: number, end: number, endOfEvent = endOfRob): Promise<number> {
    if (!this.file) await this.open();
    const { encoder, progress } = this;
    const roomBytes = (this.series.maxBytes || Infinity) - progress.bytesInFile - this.tail(progress, false).length;
    encoder.stamp.globalId = progress.eventsInRun + 1;
    encoder.setTime(Date.now());
    let at = start;
    let events = 0;
    for (; at < end; events++) {
      const [next, sizeBefore] = [endOfEvent(robs, at), encoder.sizeBytes];
      if (!encoder.isIdentity) encoder.addEvent(robs, at, next);
      const sizeBytes = encoder.isIdentity ? 4 * (next - start) : encoder.sizeBytes;
      if (sizeBytes > roomBytes && progress.eventsInFile + events > 0) {
        encoder.undoEvent(sizeBefore);
        break;
      }
      at = next;
    }
    await this.append(encoder.isIdentity ? bytesOf(robs.subarray(start, at)) : encoder.take(), events);
    if (events === 0 && at < end) await this.closeFile(false);
    return at;
  }

  async write(robs: Int32Array, start: number, end: number, endOfEvent = endOfRob): Promise<void> {
    while (start < end) start = await this.writeSome(robs, start, end, endOfEvent);
  }

  async close(): Promise<void> {
    if (this.file) await this.closeFile(true);
  }

  private async append(bytes: Uint8Array, events: number): Promise<void> {
    const file = this.file as FileHandle;
    const before = this.progress;
    const after = {
      fileNumber: before.fileNumber,
      eventsInFile: before.eventsInFile + events,
      eventsInRun: before.eventsInRun + events,
      bytesInFile: before.bytesInFile + bytes.length,
      bytesInRun: before.bytesInRun + bytes.length,
    };
    const tail = this.tail(after, false);
    try {
      const { bytesWritten } = await file.writev([bytes, tail], before.bytesInFile);
      if (bytesWritten < bytes.length + tail.length) {
        // A short write does not say why. Writing the rest does, or else completes it.
        await writeAll(file, Buffer.concat([bytes, tail]).subarray(bytesWritten), before.bytesInFile + bytesWritten);
      }
    } catch (error) {
      await this.endOnLastEvent(false).catch(() => undefined);
      throw error;
    }
    this.progress = after;
    if (after.bytesInRun - this.syncedBytes < SYNC_EVERY_BYTES) return;
    this.syncedBytes = after.bytesInRun;
    file.datasync().catch(() => undefined);
  }

  private async endOnLastEvent(isLastFile: boolean): Promise<void> {
    const file = this.file as FileHandle;
    const tail = this.tail(this.progress, isLastFile);
    await file.truncate(this.progress.bytesInFile + tail.length);
    await writeAll(file, tail, this.progress.bytesInFile);
  }

  private async closeFile(isLastFile: boolean): Promise<void> {
    await this.endOnLastEvent(isLastFile);
    await this.file?.sync();
    await rename(this.writingPath(this.progress.fileNumber), this.path);
    await this.file?.close();
    this.file = undefined;
  }

  private tail(totals: FileTotals, isLastFile: boolean): Uint8Array {
    return this.series.format === 'eventstorage' ? bytesOf(endRecord(totals, new Date(), isLastFile)) : NOTHING;
  }

  private writingPath(fileNumber: number): string {
    return this.series.pathOf(fileNumber) + (this.series.format === 'eventstorage' ? WRITING_SUFFIX : '');
  }
}

async function writeAll(file: FileHandle, bytes: Uint8Array, position: number): Promise<void> {
  for (let done = 0; done < bytes.length;) {
    done += (await file.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
  }
}
