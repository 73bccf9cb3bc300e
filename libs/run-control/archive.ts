import { monotonicMs, withTimeout } from '../base/clock.js';
import { cpuSecondsOf } from '../base/os/cpu-time.js';
import type { AppStatus } from '../processes/roles.js';
import { SILENT_DISK_ADVICE } from '../base/os/disk-advice.js';
import { NotFound, reasonOf, Refusal, SrodError } from '../base/errors.js';
import { remoteOf } from '../base/pending-calls.js';
import { HelperProcess } from '../processes/supervision/helper-process.js';
import type { RunSummary } from '../run-record/run-summary.js';
import type { TrendPart } from '../run-record/trend.js';
import type { Log } from '../runtime/log/log.js';
import type { ArchivistApi } from '../run-record/archive/archivist-api.js';
import { spool } from '../run-record/archive/spool.js';
import { type RunRecord, type StoredRun, summaryOf } from '../run-record/archive/stored-run.js';

/** The time-out for a call to the disk. After that, no more calls are made until it answers. */
const SILENCE_MS = 8000;
/** The calls that may have to read a whole run file, or every run's record. */
const LONG_CALLS: string[] = ['tidy', 'rejoin', 'repair'] satisfies (keyof ArchivistApi)[];
const SEARCHES: string[] = ['list', 'readLog'] satisfies (keyof ArchivistApi)[];
const LONG_CALL_MS = 120_000;
const RETRY_MS = 2000;
const TIMER_SLACK_MS = 5;

/** A master's only way to the disk under `directory`. Every call ends by a deadline, and none blocks the thread. */
export class Archive {
  readonly api = remoteOf<ArchivistApi>((method, argument) => this.call(method, argument));
  private archivist: HelperProcess<Record<string, (argument: unknown) => unknown>>;
  /** A second one, from the first search on, so that nobody's browsing delays a run. */
  private searcher?: Archive['archivist'];
  private readonly deadlinesMs = new Set<{ ms: number }>();
  /** Ended runs whose record is not written yet. They are tried again and again. */
  private readonly unsaved = new Map<StoredRun, string>();
  private readonly retrier = setInterval(
    () => this.deadlinesMs.size === 0 && void this.saveUnsaved(),
    RETRY_MS,
  ).unref();
  /** The message from `tidy` about the last run that it found without a master, until another begins. */
  abortedRun?: string;
  savingTrend = Promise.resolve();
  private hasSaved = false;
  private restarts = 0;
  private isClosed = false;

  constructor(
    readonly directory: string,
    private readonly log: Log,
  ) {
    this.archivist = this.launch();
  }

  /** What is wrong with the disk, as far as the records show. */
  get problem(): string | undefined {
    return [...this.unsaved.values()][0] ?? this.silence;
  }

  /** It works for the master, and has that role. */
  get app(): AppStatus {
    const { archivist, restarts } = this;
    const pid = archivist.pid ?? null;
    return { name: 'archivist', role: 'readout-master', pid, restarts, cpuSeconds: pid ? cpuSecondsOf(pid) : 0 };
  }

  /** An error message while a call to the disk is overdue. */
  get silence(): string | undefined {
    return [...this.deadlinesMs].some(({ ms }) => monotonicMs() > ms) ? this.noAnswer : undefined;
  }

  /** Takes a run number and makes its folder. If the disk answers too late, the number is given back. */
  begin(wanted: number | undefined, run: StoredRun): Promise<number> {
    this.abortedRun = undefined;
    const onLateResult = (runNumber: unknown): void => void this.api.cancel(runNumber as number).catch(() => undefined);
    return this.call('begin', { wanted, run }, onLateResult) as Promise<number>;
  }

  /** Records a run that has ended, now or when that can be done. Resolves to its summary with its files. */
  async end(run: StoredRun): Promise<RunSummary> {
    let summary = summaryOf(run);
    try {
      summary = await this.complete(run);
      await this.api.save({ ...summary, config: run.config });
    } catch (error) {
      const problem = `Run ${run.runNumber} is not recorded yet. ${reasonOf(error)}`;
      this.unsaved.set(run, problem);
      this.log.write('ERROR', 'cannotOpen', `${problem} It is tried again.`);
    }
    return summary;
  }

  /** Saves in the background. A failure is ignored here, since saving the run's record will report it. */
  saveTrend(part: TrendPart): void {
    this.savingTrend = this.api.saveTrend(part).catch(() => undefined);
  }

  /** A run's record, even one that is not written yet. */
  async recordOf(runNumber: number): Promise<RunRecord> {
    const unsaved = [...this.unsaved.keys()].find((run) => run.runNumber === runNumber);
    return unsaved ? { ...summaryOf(unsaved), config: unsaved.config } : this.api.get(runNumber);
  }

  /** Ends the runs whose master is gone, except the one that this master is rejoining. */
  async tidy(sparedRun?: number): Promise<void> {
    for (const { id, text } of await this.api.tidy({ sparedRun })) {
      this.log.write('WARNING', id, text);
      if (id === 'runAborted') this.abortedRun = text;
    }
  }

  /** This archive if the directory is the same. Otherwise it closes, and returns a new one. */
  async movedTo(directory: string): Promise<Archive> {
    if (directory === this.directory) return this;
    await this.close();
    return new Archive(directory, this.log);
  }

  async close(): Promise<void> {
    await this.savingTrend;
    await this.saveUnsaved();
    if (this.hasSaved) await this.api.updateIndex().catch(() => undefined);
    this.isClosed = true;
    clearInterval(this.retrier);
    for (const run of this.unsaved.keys()) this.leaveToNextMaster(run);
    this.unsaved.clear();
    await Promise.all([this.archivist.end(), this.searcher?.end()]);
  }

  private get noAnswer(): string {
    return `The disk under ${this.directory} does not answer. ${SILENT_DISK_ADVICE}`;
  }

  private complete(run: StoredRun): Promise<RunSummary> {
    return run.ending === 'aborted' ? this.api.repair(run) : this.api.listFiles(run);
  }

  private launch(): Archive['archivist'] {
    return new HelperProcess('archivist', { args: [this.directory], errorClasses: [NotFound, Refusal] });
  }

  private async call(method: string, argument: unknown, onLateResult?: (result: unknown) => void): Promise<unknown> {
    if (this.isClosed) throw new SrodError('The cluster is shutting down.');
    if (this.silence) throw new SrodError(this.noAnswer);
    this.hasSaved ||= method === 'save' || method === 'setComment';
    if (SEARCHES.includes(method)) return this.search(method, argument);
    const timeoutMs = LONG_CALLS.includes(method) ? LONG_CALL_MS : SILENCE_MS;
    // Time spent queued behind a long call does not count as a silent disk.
    const deadline = {
      ms: Math.max(monotonicMs() + timeoutMs, ...[...this.deadlinesMs].map(({ ms }) => ms)) - TIMER_SLACK_MS,
    };
    this.deadlinesMs.add(deadline);
    // If the archivist died, ask again: all its calls are safe to cut off and to repeat.
    const answer = this.ask(method, argument)
      .catch((error: Error) => (this.archivist.hasEnded ? this.ask(method, argument) : Promise.reject(error)))
      .finally(() => this.deadlinesMs.delete(deadline));
    return withTimeout(timeoutMs, answer, () => {
      answer.then(onLateResult, () => undefined);
      throw new SrodError(this.noAnswer);
    });
  }

  private search(method: string, argument: unknown): Promise<unknown> {
    if (this.searcher?.hasEnded !== false) this.searcher = this.launch();
    return withTimeout(LONG_CALL_MS, this.searcher.api[method](argument), () =>
      Promise.reject(new SrodError(this.noAnswer)),
    );
  }

  private ask(method: string, argument: unknown): Promise<unknown> {
    if (this.archivist.hasEnded && !this.isClosed) {
      this.log.write('WARNING', 'appDied', `The archivist ${this.archivist.howEnded}, and is restarted.`);
      this.archivist = this.launch();
      this.restarts++;
    }
    return this.archivist.api[method](argument);
  }

  private async saveUnsaved(): Promise<void> {
    for (const run of [...this.unsaved.keys()]) {
      try {
        await this.api.save({ ...(await this.complete(run)), config: run.config });
      } catch {
        return;
      }
      if (this.unsaved.delete(run)) this.log.write('INFO', 'runRecorded', `Run ${run.runNumber} is recorded now.`);
    }
  }

  private leaveToNextMaster(run: StoredRun): void {
    let outcome: string;
    try {
      outcome = `It waits in ${spool(this.directory, run)} for the next CONFIGURE.`;
    } catch (error) {
      outcome = `Nor can it be kept (${reasonOf(error)}), so the run will count as aborted.`;
    }
    this.log.write('ERROR', 'cannotOpen', `The record of run ${run.runNumber} is not written. ${outcome}`);
  }
}
