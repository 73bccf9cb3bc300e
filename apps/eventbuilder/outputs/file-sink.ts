import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs, withTimeout } from '../../../libs/base/clock.js';
import { diskAdvice, SILENT_DISK_ADVICE } from '../../../libs/base/os/disk-advice.js';
import { reasonOf, SrodError } from '../../../libs/base/errors.js';
import { SerialQueue } from '../../../libs/base/serial-queue.js';
import { plural } from '../../../libs/base/text/units.js';
import type { AppContext } from '../../../libs/processes/app/app-host.js';
import { BUILDER_COUNTERS } from '../../../libs/runtime/counters/layouts.js';
import { endOfRob, l1idAt } from '../../../libs/formats/files/containers.js';
import type { RunPosition } from '../../../libs/run-record/ledger/loss.js';
import type { RunFileWriter } from '../../../libs/run-files/writing/run-file-writer.js';
import type { Batch } from '../assembly/batch.js';
import type { OutputAccount } from './output-account.js';
import type { Selector } from './selector.js';
import type { Sink } from './sink.js';

const Field = BUILDER_COUNTERS.app;
const RETRY_MS = 250;
/** How often the file is synced, and checked for having been removed. */
const WATCH_MS = 1000;
/** A disk that keeps a call waiting for this long has failed, for now. */
const SILENCE_MS = 5000;
const SILENCE = 'the disk does not answer';

type Events = Pick<Batch, 'words' | 'length'>;

function lastStartBefore(words: Int32Array, start: number, end: number): number {
  while (endOfRob(words, start) < end) start = endOfRob(words, start);
  return start;
}

/** Writes batches to the run's files. Every wait for the disk has a time-out or can be given up. */
export class FileSink implements Sink {
  readonly name = 'file';
  /** Serialises the calls to the writer, except syncs. `calledMs` is when the current call began. */
  private readonly calls = new SerialQueue();
  private calledMs = Infinity;
  private readonly watcher = setInterval(() => this.watch(), WATCH_MS);
  private failure?: { reason: string; advice: string };
  /** The position up to which events are synced to disk, or already reported as possibly lost. */
  private synced: RunPosition;
  private isWatching = false;
  private isGivenUp = false;
  private endWrite?: () => void;

  constructor(
    private readonly writer: RunFileWriter,
    readonly account: OutputAccount,
    private readonly context: Pick<AppContext, 'log' | 'notify'>,
    private readonly selector?: Selector,
  ) {
    // With a selection, the count of the file's events does not tell where in the run it begins.
    this.synced = { event: selector ? 0 : account.written.event - writer.progress.eventsInFile, l1id: null };
    writer.onSyncFailure = (error) => this.doubtUnsynced(error);
    writer.onClosed = (checksum) => context.notify({ kind: 'fileClosed', checksum });
  }

  /** Begins the file after `filesBefore`, or goes on from the counters of an earlier builder. */
  static async prepare(writer: RunFileWriter, counters: Float64Array, filesBefore: number): Promise<void> {
    const { fileNumber, eventsInFile, bytesInFile, crcOfFile, fileEvents, fileBytes } =
      BUILDER_COUNTERS.readApp(counters);
    const progress = {
      fileNumber,
      eventsInFile,
      bytesInFile,
      crcOfFile,
      eventsInRun: fileEvents,
      bytesInRun: fileBytes,
    };
    writer.progress.fileNumber = filesBefore;
    const opening = fileNumber === 0 ? writer.open() : writer.resume(progress);
    await withTimeout(2 * SILENCE_MS, opening, () => {
      writer.abandon();
      throw new SrodError(`Cannot open ${writer.path}: ${SILENCE}. ${SILENT_DISK_ADVICE}`);
    });
  }

  get advice(): string | undefined {
    return this.failure?.advice;
  }

  write(batch: Batch): Promise<void> {
    return new Promise((resolve) => {
      this.endWrite = resolve;
      void this.writeUntilGivenUp(batch).then(resolve);
    });
  }

  giveUp(): void {
    this.isGivenUp = true;
    this.writer.abandon();
    this.endWrite?.();
  }

  checkpoint(counters: Float64Array): void {
    const { progress } = this.writer;
    counters[Field.fileNumber] = progress.fileNumber;
    counters[Field.eventsInFile] = progress.eventsInFile;
    counters[Field.bytesInFile] = progress.bytesInFile;
    counters[Field.crcOfFile] = progress.crcOfFile;
    counters[Field.fileEvents] = progress.eventsInRun;
    counters[Field.fileBytes] = progress.bytesInRun;
    if (!this.selector) return;
    counters[Field.rejectedEvents] = this.account.written.event - progress.eventsInRun;
    counters[Field.prescaledEvents] = this.selector.prescaledEvents;
  }

  async close(builtEvents: number, stallMs: number): Promise<void> {
    const { account, writer } = this;
    clearInterval(this.watcher);
    const givenUp = builtEvents - account.written.event;
    const obstacle = this.failure?.reason ?? SILENCE;
    if (givenUp > 0) {
      const problem = `STOP gave up ${plural(givenUp, 'event')} that the run file did not take (${obstacle}).`;
      account.doubt('gaveUp', account.written, problem);
    }
    // If the disk comes back, the file is still closed at the last event that was counted.
    const isStuck = this.isGivenUp && monotonicMs() - this.calledMs > stallMs;
    const closing = this.call(() => this.leaveIfRemoved().then(() => writer.close()));
    await withTimeout(isStuck ? 0 : Math.max(stallMs, SILENCE_MS), closing, () =>
      Promise.reject(new Error(SILENCE)),
    ).catch((error: unknown) => this.doubtUnsynced(error));
  }

  private async writeUntilGivenUp(batch: Batch): Promise<void> {
    const { account, selector, writer } = this;
    const events = selector && !this.isGivenUp ? selector.pick(batch) : batch;
    let at = 0;
    while (at < events.length && !this.isGivenUp) {
      try {
        at = await this.call(() => this.writeSome(batch, events, at));
        this.recover();
      } catch (error) {
        if (this.isGivenUp) return;
        if (!(await this.call(() => this.leaveIfRemoved()))) this.fail(reasonOf(error), diskAdvice(error));
        if (this.failure) await sleep(RETRY_MS);
      }
    }
    if (selector && at === events.length)
      account.noteWritten(l1idAt(batch.words, 0), {
        event: writer.progress.eventsInRun + selector.rejectedEvents,
        l1id: batch.lastL1id,
      });
  }

  /** `events` are those of the batch that the file gets. */
  private async writeSome(batch: Batch, { words, length }: Events, start: number): Promise<number> {
    const { account, writer, selector } = this;
    const [after, eventsBefore] = [account.written, writer.progress.eventsInRun];
    const numberOfEvent = selector && ((at: number) => selector.numbers.get(at) as number);
    const end = await writer.writeSome(words, start, length, { builtMs: batch.builtMs, numberOfEvent });
    const { fileNumber, eventsInFile, eventsInRun } = writer.progress;
    if (end === start) return end;
    const firstL1id = l1idAt(words, start);
    if (eventsInRun - eventsBefore === eventsInFile)
      this.context.notify({ kind: 'fileBegun', fileNumber, after, firstL1id });
    const last = end === length && !selector ? undefined : lastStartBefore(words, start, end);
    account.noteWritten(firstL1id, {
      event: numberOfEvent?.(last as number) ?? eventsInRun,
      l1id: last === undefined ? batch.lastL1id : l1idAt(words, last),
    });
    return end;
  }

  private call<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.calls.run(() => {
      this.calledMs = monotonicMs();
      return work().finally(() => (this.calledMs = Infinity));
    });
  }

  private watch(): void {
    if (monotonicMs() - this.calledMs > SILENCE_MS) this.fail(SILENCE, SILENT_DISK_ADVICE);
    if (this.isWatching) return;
    this.isWatching = true;
    void this.call(() => this.leaveIfRemoved())
      .then(() => this.sync())
      .catch((error: unknown) => this.doubtUnsynced(error))
      .finally(() => (this.isWatching = false));
  }

  private async sync(): Promise<void> {
    const { written } = this.account;
    if (this.failure?.reason === SILENCE) this.recover();
    if (written.event === this.synced.event) return;
    await this.writer.sync();
    this.synced = written;
  }

  /** If the file was deleted, moves on to a new one for the rest of the run. Resolves to whether it did. */
  private async leaveIfRemoved(): Promise<boolean> {
    const isRemoved = await this.writer.leaveIfRemoved();
    if (isRemoved) this.context.notify({ kind: 'fileRemoved', fileNumber: this.writer.progress.fileNumber });
    return isRemoved;
  }

  /** Reports the unsynced events as possibly lost: Linux reports a failed sync once, and drops the unwritten data. */
  private doubtUnsynced(cause: unknown): void {
    const advice = reasonOf(cause) === SILENCE ? SILENT_DISK_ADVICE : diskAdvice(cause);
    const problem = `${this.writer.path} could not be synced (${reasonOf(cause)}), so it may lack some events.`;
    this.account.doubt('notSynced', this.synced, `${problem} ${advice}`);
  }

  private fail(reason: string, advice: string): void {
    if (reason === this.failure?.reason) return;
    this.failure = { reason, advice };
    this.context.log.repeated(
      { severity: 'ERROR', id: 'cannotOpen', what: 'failures to write the run file' },
      () =>
        `Cannot write ${this.writer.path}: ${reason.replace(/\.$/, '')}. Busy is held and nothing is lost yet. ${advice}`,
    );
  }

  private recover(): void {
    if (this.failure) this.context.log.write('INFO', 'fileRecovered', `${this.writer.path} is being written again.`);
    this.failure = undefined;
  }
}
