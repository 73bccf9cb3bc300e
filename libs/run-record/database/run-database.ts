import { existsSync, rmSync, rmdirSync } from 'node:fs';
import { join } from 'node:path';
import { abandoned, isAbandoned } from '../archive/abandoned-run.js';
import { type RunRecord, type StoredRun, summaryOf } from '../archive/stored-run.js';
import { diskAdvice } from '../../base/os/disk-advice.js';
import { NotFound, reasonOf, Refusal, SrodError } from '../../base/errors.js';
import { MAX_COMMENT_LENGTH, type RunSummary } from '../run-summary.js';
import { runFoldersIn } from '../folder/run-directory.js';
import { runDirectoryOf } from '../folder/run-names.js';
import { RunIndex } from './run-index.js';
import { readRunJson, runJsonPath, writeRunJson } from './run-json.js';
import { RunNumbers } from './run-numbers.js';
import { withWriterLock } from './writer-lock.js';

const MOST_TOLD = 10;
const MOST_CHECKED = 20;

/**
 * The runs taken in one directory. Each has a `run.json`, which wins wherever the index lacks the run or has it as
 * running. So no run is lost if the index is behind, damaged or deleted. Taking a run costs the same however many there are.
 */
export class RunDatabase {
  readonly numbers: RunNumbers;
  private readonly index: RunIndex;
  private readonly unusable = new Map<number, string>();

  constructor(private readonly directory: string) {
    this.index = new RunIndex(directory);
    this.numbers = new RunNumbers(directory, this.index);
  }

  get path(): string {
    return this.index.path;
  }

  get exists(): boolean {
    return existsSync(this.path) || this.index.recentNumbers().length > 0 || runFoldersIn(this.directory).length > 0;
  }

  /** A message for each record that could not be used since the last call. */
  takeWarnings(): string[] {
    const texts = [...this.unusable.values()];
    this.unusable.clear();
    const more = texts.length - MOST_TOLD;
    return more > 0 ? [...texts.slice(0, MOST_TOLD), `${more} more records cannot be used.`] : texts;
  }

  /** Takes a number, makes the run's folder, and records the run under it. If this was cut off, it takes the same again. */
  begin(wanted: number | undefined, run: StoredRun): Promise<number> {
    return this.change(async () => {
      const latest = this.index.recentNumbers().reduce((most, number) => Math.max(most, number), 0);
      const begun = this.index.recent(wanted ?? latest);
      const isSame = begun && begun.owner === run.owner && begun.startedAt === run.startedAt;
      const runNumber = isSame ? begun.runNumber : this.numbers.choose(wanted);
      try {
        await this.index.add({ ...run, runNumber });
        await writeRunJson(runJsonPath(this.directory, runNumber), { ...run, runNumber });
      } catch (error) {
        rmSync(runDirectoryOf(this.directory, runNumber), { recursive: true, force: true });
        this.index.dropRecent(runNumber);
        throw error;
      }
      return runNumber;
    });
  }

  /** Leaves the comment as it is, since it may have been changed during the run. Progress goes into `run.json` alone. */
  save(run: StoredRun, isProgress = false): Promise<void> {
    return this.change(async () => {
      const { comment, earlierComments } = this.readOwn(run.runNumber) ?? run;
      const kept = { ...run, comment, earlierComments };
      await writeRunJson(runJsonPath(this.directory, run.runNumber), kept);
      if (!isProgress) await this.index.add(kept);
    });
  }

  /** For a run that could not start, and so wrote nothing. */
  async forget(runNumber: number): Promise<void> {
    await this.change(() => {
      rmSync(runJsonPath(this.directory, runNumber), { force: true });
      rmdirSync(runDirectoryOf(this.directory, runNumber));
      this.index.dropRecent(runNumber);
    });
    if (this.index.find(runNumber)) await this.writeIndex(false, [], runNumber);
  }

  /** With `replaces`, it is refused unless that is still the run's comment. */
  async setComment(runNumber: number, comment: string, replaces?: string): Promise<void> {
    if (comment.length > MAX_COMMENT_LENGTH)
      throw new Refusal(`A comment has at most ${MAX_COMMENT_LENGTH} characters.`);
    await this.change(async () => {
      const [run, own] = [this.stored(runNumber), this.readOwn(runNumber)];
      if (!own && this.unusable.has(runNumber))
        throw new Refusal(`${this.unusable.get(runNumber)} The comment is not saved.`);
      if (run.comment !== (replaces ?? run.comment) && run.comment !== comment)
        throw new Refusal(`Someone else has changed the comment meanwhile, to: ${run.comment}`);
      const replaced = { comment: run.comment, replacedAt: new Date().toISOString() };
      const isReplaced = run.comment !== '' && run.comment !== comment;
      const earlierComments = isReplaced ? [...(run.earlierComments ?? []), replaced] : run.earlierComments;
      if (own) await writeRunJson(runJsonPath(this.directory, runNumber), { ...own, comment, earlierComments });
      await this.index.add({ ...run, comment, earlierComments });
    });
  }

  /** Writes the SQLite file anew if it is lost or damaged. Resolves to whether it had to. */
  async mend(): Promise<boolean> {
    return this.exists && !this.index.isReadable && this.updateIndex({ isForced: true });
  }

  /**
   * Brings the SQLite file up to date, if that is worth it by now. With `searches`, also with the folders that it has
   * never had. Resolves to whether it was rebuilt from older runs' records.
   */
  async updateIndex({ searches = false, isForced = false } = {}): Promise<boolean> {
    const { index } = this;
    const recent = index.recentNumbers();
    const known = searches || isForced ? new Set([...recent, ...(index.numbers() ?? [])]) : undefined;
    const unknown = known ? runFoldersIn(this.directory).filter((number) => !known.has(number)) : [];
    const lacked = isForced ? unknown : unknown.filter((number) => existsSync(runJsonPath(this.directory, number)));
    if (
      !isForced &&
      !index.isWorthWriting(recent.length + lacked.length) &&
      (index.isReadable || !existsSync(this.path))
    )
      return false;
    const wasThere = existsSync(this.path);
    return (await this.writeIndex(known !== undefined, lacked)) && (wasThere || lacked.length > 0);
  }

  /** The newest first. */
  list(limit = -1): RunSummary[] {
    const runs = this.merged(() => this.index.latest(limit), limit);
    // The index has them, but whoever looks at the latest should hear of a record that has gone bad since.
    for (const { runNumber } of runs.slice(0, MOST_CHECKED)) this.readOwn(runNumber);
    return runs;
  }

  /** Those that `choose` picks, which may only look at their conditions and these fields. The newest first. */
  chosen(fields: readonly string[], choose: (runs: RunSummary[]) => RunSummary[], limit?: number): RunSummary[] {
    const numbers = choose(this.merged(() => this.index.briefs(fields)))
      .slice(0, limit)
      .map(({ runNumber }) => runNumber);
    return this.merged(() => this.index.numbered(numbers), -1, numbers);
  }

  get(runNumber: number): RunRecord {
    const run = this.stored(runNumber);
    this.readOwn(runNumber);
    return { ...this.asItStands(run, existsSync(runDirectoryOf(this.directory, runNumber))), config: run.config };
  }

  find(runNumber: number): StoredRun | undefined {
    return this.withOwn(runNumber, this.index.find(runNumber));
  }

  /** The runs that are still `running`, although their masters are gone. */
  abandonedRuns(): StoredRun[] {
    const { index } = this;
    const [recent, ended] = [index.recentNumbers(), new Set(index.numbers("WHERE ending != 'running'"))];
    const unended = runFoldersIn(this.directory).filter((number) => !ended.has(number));
    const numbers = new Set([...recent, ...unended, ...(index.numbers("WHERE ending = 'running'") ?? [])]);
    return [...numbers].flatMap((number) => this.find(number) ?? []).filter((run) => this.hasLostMaster(run));
  }

  /** The SQLite file's rows, with what the waiting records and the folders know better. */
  private merged(readRows: () => StoredRun[], limit = -1, only?: number[]): RunSummary[] {
    const recent = new Map(this.index.recentNumbers().map((number) => [number, this.index.recent(number)]));
    const indexed = new Map(readRows().map((run) => [run.runNumber, run]));
    const folders = new Set(runFoldersIn(this.directory));
    const runs: RunSummary[] = [];
    for (const number of Int32Array.from(only ?? new Set([...folders, ...recent.keys(), ...indexed.keys()]))
      .sort()
      .reverse()) {
      if (runs.length === limit) break;
      const run = this.withOwn(number, recent.get(number) ?? indexed.get(number));
      if (run) runs.push(this.asItStands(run, folders.has(number)));
    }
    return runs;
  }

  private hasLostMaster(run: StoredRun): boolean {
    return run.ending === 'running' && isAbandoned(run, runJsonPath(this.directory, run.runNumber));
  }

  /** A partition's segments go on without their root, so only a new root can tell that its run is over. */
  private asItStands(run: StoredRun, hasFolder: boolean): RunSummary {
    const isAborted = !run.segments && this.hasLostMaster(run);
    const summary = summaryOf(isAborted ? abandoned(run) : run);
    if (isAborted)
      summary.problem += ' Its figures are from its last save, until `srod up` or CONFIGURE counts its files.';
    return hasFolder ? summary : { ...summary, isFolderGone: true };
  }

  private withOwn(runNumber: number, indexed: StoredRun | undefined): StoredRun | undefined {
    const own = indexed && indexed.ending !== 'running' ? undefined : this.readOwn(runNumber);
    return own ? { ...own, owner: own.owner ?? indexed?.owner } : indexed;
  }

  private stored(runNumber: number): StoredRun {
    const run = this.find(runNumber);
    if (!run) throw new NotFound(this.unusable.get(runNumber) ?? `There is no run ${runNumber} in ${this.path}.`);
    return run;
  }

  private readOwn(runNumber: number): StoredRun | undefined {
    const path = runJsonPath(this.directory, runNumber);
    const run = readRunJson(path, runNumber);
    if (typeof run === 'string') this.unusable.set(runNumber, `${path} ${run}, so it is not used.`);
    else this.unusable.delete(runNumber);
    return typeof run === 'string' ? undefined : run;
  }

  /** Of a damaged file, it keeps what can still be read. */
  private async writeIndex(checks: boolean, lacked: number[], forgotten?: number): Promise<boolean> {
    const { index, directory } = this;
    const stamps = new Map<number, string>();
    const find = (number: number): StoredRun | undefined => this.find(number);
    const own = (number: number): StoredRun | undefined => this.withOwn(number, undefined);
    const isAnew = await this.explained(() =>
      index.write(checks, function* (isAnew) {
        for (const number of index.recentNumbers()) stamps.set(number, index.stampOf(number));
        const known = new Set([...stamps.keys(), ...((isAnew && index.numbers()) || [])]);
        for (const number of new Set([...known, ...(isAnew ? runFoldersIn(directory) : lacked)])) {
          const run = known.has(number) ? find(number) : own(number);
          if (run) yield [number, run];
        }
        if (forgotten) yield [forgotten, undefined];
      }),
    );
    await this.change(() => {
      for (const [number, stamp] of stamps) if (stamp === index.stampOf(number)) index.dropRecent(number);
    });
    return isAnew;
  }

  private change<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    return this.explained(() => withWriterLock(join(this.directory, 'runs.lock'), work));
  }

  private async explained<Result>(work: () => Promise<Result>): Promise<Result> {
    try {
      return await work();
    } catch (cause) {
      if (cause instanceof SrodError) throw cause;
      throw new SrodError(`Cannot write in ${this.directory}: ${reasonOf(cause)}. ${diskAdvice(cause)}`, { cause });
    }
  }
}
