import { type FileHandle, mkdir, open, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { crc32 } from 'node:zlib';
import { monotonicMs } from '../../base/clock.js';
import { errorCode, reasonOf, SrodError } from '../../base/errors.js';
import { SerialQueue } from '../../base/serial-queue.js';
import type { FileChecksum } from '../../run-record/run-summary.js';
import { ContainerEncoder, type ContainerFormat, type EventShape } from '../../formats/files/containers.js';
import { EventClock } from '../../formats/files/event-clock.js';
import {
  endRecord,
  type FileIdentity,
  type FileTotals,
  openingRecords,
  WRITING_SUFFIX,
} from '../../formats/files/event-storage.js';
import { exists, syncFolder } from '../../run-record/folder/files.js';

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
  /** For the timestamps of full events. By default the run begins now, and each has the time at which it is written. */
  startedAtMs?: number;
  hasOrbits?: boolean;
  pathOf(fileNumber: number): string;
}

export interface FileProgress extends FileTotals {
  fileNumber: number;
  /** The CRC-32 of the `bytesInFile`, which leave out the end record. */
  crcOfFile: number;
}

const bytesOf = (words: Int32Array): Uint8Array => new Uint8Array(words.buffer, words.byteOffset, words.byteLength);

/** Skips empty input, since zlib restarts from 0 when it is given no buffer. */
const crcAfter = (crc: number, bytes: Uint8Array): number => (bytes.length > 0 ? crc32(bytes, crc) : crc);

/**
 * Writes events into a series of files, and never overwrites one. After every write, and after a failed one, the file
 * ends on a whole event. An EventStorage file also has its end record by then, so it can be closed on a full disk.
 */
export class RunFileWriter {
  progress: FileProgress = {
    fileNumber: 0,
    eventsInFile: 0,
    bytesInFile: 0,
    crcOfFile: 0,
    eventsInRun: 0,
    bytesInRun: 0,
  };
  onClosed?: (checksum: FileChecksum) => void;
  /** Called at once if unsynced data may not have reached the disk. Without it, `sync` and `close` throw. */
  onSyncFailure?: (error: unknown) => void;
  private file?: FileHandle;
  private syncedBytes = 0;
  private readonly syncs = new SerialQueue();
  /** The error of a background sync, until it is thrown. */
  private syncError?: unknown;
  private hasLeftFile = false;
  private isAbandoned = false;
  /** Taken once, so that a step of the wall clock does not reach the events. */
  private readonly unixOffsetMs = Date.now() - monotonicMs();

  constructor(
    private readonly series: FileSeries,
    private readonly encoder = new ContainerEncoder(series.format, series.crc),
  ) {
    encoder.clock = new EventClock(series.startedAtMs ?? Date.now(), series.hasOrbits ?? false);
  }

  get path(): string {
    return this.series.pathOf(this.progress.fileNumber);
  }

  /** Begins the next file. */
  async open(): Promise<void> {
    const { series } = this;
    const fileNumber = this.progress.fileNumber + 1;
    const path = this.writingPath(fileNumber);
    if (await exists(series.pathOf(fileNumber)))
      throw new SrodError(`${series.pathOf(fileNumber)} exists already.`, { cause: { code: 'EEXIST' } });
    const opening = {
      fileNumber,
      guid: crypto.randomUUID().toUpperCase(),
      date: new Date(),
      limitBytes: series.maxBytes,
      ...series,
    };
    const head = series.format === 'eventstorage' ? bytesOf(openingRecords(series.identity, opening)) : NOTHING;
    const before = this.progress;
    try {
      if (this.hasLeftFile) await mkdir(dirname(path), { recursive: true });
      this.file = await open(path, 'wx');
      this.progress = { ...before, fileNumber, eventsInFile: 0, bytesInFile: 0, crcOfFile: 0 };
      await this.append(head, 0);
      this.syncInBackground(() => syncFolder(dirname(path)));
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
      const path = await this.presentPathOf(later);
      if (!path) break;
      await rm(path);
    }
    const [present, writingPath] = [
      await this.presentPathOf(progress.fileNumber),
      this.writingPath(progress.fileNumber),
    ];
    this.hasLeftFile = !present;
    if (!present) return;
    await rename(present, writingPath);
    this.file = await open(writingPath, 'r+');
    await this.endOnLastEvent(false);
  }

  /** Writes as many of the events from `start` to `end` as the file has room for. Returns where the rest begin. */
  async writeSome(
    robs: Int32Array,
    start: number,
    end: number,
    { builtMs = monotonicMs(), ...shape }: EventShape & { builtMs?: number } = {},
  ): Promise<number> {
    if (!this.file) await this.open();
    const { encoder, progress } = this;
    const roomBytes = (this.series.maxBytes || Infinity) - progress.bytesInFile - this.tail(progress, false).length;
    const clockBefore = { ...encoder.clock.state };
    encoder.globalId = progress.eventsInRun + 1;
    encoder.clock.setBuiltAt(this.unixOffsetMs + builtMs);
    const takesOne = progress.eventsInFile === 0;
    const { bytes, events, next } = encoder.encode(robs, start, end, { roomBytes, takesOne, ...shape });
    await this.append(bytes, events).catch((error: unknown) => {
      encoder.clock.state = clockBefore;
      throw error;
    });
    if (events === 0 && next < end) await this.closeFile(false);
    return next;
  }

  async write(robs: Int32Array, start: number, end: number, shape?: EventShape): Promise<void> {
    while (start < end) start = await this.writeSome(robs, start, end, shape);
  }

  /** Flushes all that is written to the disk. */
  async sync(): Promise<void> {
    this.syncInBackground(() => this.file?.datasync());
    await this.syncs.run(() => Promise.resolve());
    const { syncError: cause } = this;
    this.syncError = undefined;
    if (cause) throw new SrodError(`Cannot sync ${this.path}: ${reasonOf(cause)}.`, { cause });
  }

  /** If the open file is no longer under its name, the next write begins another. Resolves to whether that is so. */
  async leaveIfRemoved(): Promise<boolean> {
    const { file } = this;
    if (!file) return false;
    const isRemoved = await Promise.all([file.stat(), stat(this.writingPath(this.progress.fileNumber))]).then(
      ([own, named]) => own.ino !== named.ino,
      (error) => ['ENOENT', 'ESTALE', 'ENOTDIR'].includes(errorCode(error) ?? ''),
    );
    if (!isRemoved) return false;
    this.file = undefined;
    this.hasLeftFile = true;
    await file.close().catch(() => undefined);
    return true;
  }

  /** A write that is under way is undone if it ever returns, and so are any later ones. */
  abandon(): void {
    this.isAbandoned = true;
  }

  async close(): Promise<void> {
    await (this.file ? this.closeFile(true) : this.sync());
  }

  private async append(bytes: Uint8Array, events: number): Promise<void> {
    const file = this.file as FileHandle;
    const before = this.progress;
    const after = {
      ...before,
      eventsInFile: before.eventsInFile + events,
      eventsInRun: before.eventsInRun + events,
      bytesInFile: before.bytesInFile + bytes.length,
      bytesInRun: before.bytesInRun + bytes.length,
    };
    const tail = this.tail(after, false);
    try {
      const writing = file.writev([bytes, tail], before.bytesInFile);
      // Another thread does the write meanwhile.
      after.crcOfFile = crcAfter(before.crcOfFile, bytes);
      const { bytesWritten } = await writing;
      if (bytesWritten < bytes.length + tail.length) {
        // A short write does not say why. Writing the rest does, or else completes it.
        await writeAll(file, Buffer.concat([bytes, tail]).subarray(bytesWritten), before.bytesInFile + bytesWritten);
      }
      if (this.isAbandoned) throw new SrodError('The write was given up.');
    } catch (error) {
      await this.endOnLastEvent(false).catch(() => undefined);
      throw error;
    }
    this.progress = after;
    if (after.bytesInRun - this.syncedBytes < SYNC_EVERY_BYTES) return;
    this.syncedBytes = after.bytesInRun;
    this.syncInBackground(() => this.file?.datasync());
  }

  private syncInBackground(sync: () => Promise<void> | undefined): void {
    void this.syncs.run(async () =>
      sync()?.catch(this.onSyncFailure ?? ((error: unknown) => (this.syncError ??= error))),
    );
  }

  /** Truncates the file after its last whole event, and writes any end record. Resolves to that record. */
  private async endOnLastEvent(isLastFile: boolean): Promise<Uint8Array> {
    const file = this.file as FileHandle;
    const tail = this.tail(this.progress, isLastFile);
    await file.truncate(this.progress.bytesInFile + tail.length);
    await writeAll(file, tail, this.progress.bytesInFile);
    return tail;
  }

  private async closeFile(isLastFile: boolean): Promise<void> {
    const tail = await this.endOnLastEvent(isLastFile);
    const { bytesInFile, crcOfFile, eventsInFile, eventsInRun } = this.progress;
    const file = this.file as FileHandle;
    this.syncInBackground(() => file.datasync());
    await this.syncs.run(() => Promise.resolve());
    await rename(this.writingPath(this.progress.fileNumber), this.path);
    this.file = undefined;
    this.onClosed?.({
      name: basename(this.path),
      sizeBytes: bytesInFile + tail.length,
      crc32: crcAfter(crcOfFile, tail),
      firstEvent: eventsInRun - eventsInFile + 1,
    });
    // A network file system may tell of a failed write only now.
    this.syncInBackground(() => file.close());
    this.syncInBackground(() => syncFolder(dirname(this.path)));
    await this.sync();
  }

  private async presentPathOf(fileNumber: number): Promise<string | undefined> {
    for (const path of [this.writingPath(fileNumber), this.series.pathOf(fileNumber)])
      if (await exists(path)) return path;
    return undefined;
  }

  private tail(totals: FileTotals, isLastFile: boolean): Uint8Array {
    return this.series.format === 'eventstorage' ? bytesOf(endRecord(totals, new Date(), isLastFile)) : NOTHING;
  }

  private writingPath(fileNumber: number): string {
    return this.series.pathOf(fileNumber) + (this.series.format === 'eventstorage' ? WRITING_SUFFIX : '');
  }
}

/** Removes one file of a series, be it closed or not. */
export async function removeFile(series: FileSeries, fileNumber: number): Promise<void> {
  for (const ending of ['', WRITING_SUFFIX]) await rm(series.pathOf(fileNumber) + ending, { force: true });
}

async function writeAll(file: FileHandle, bytes: Uint8Array, position: number): Promise<void> {
  for (let done = 0; done < bytes.length;) {
    done += (await file.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
  }
}
