import { existsSync, mkdirSync, rmSync, rmdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Database } from 'node-sqlite3-wasm';
import { type RunRecord, type StoredRun, summaryOf } from '../archive/stored-run.js';
import { diskAdvice } from '../../base/os/disk-advice.js';
import { NotFound, reasonOf, Refusal, SrodError } from '../../base/errors.js';
import { MAX_COMMENT_LENGTH, type RunSummary } from '../run-summary.js';
import { MAX_RUN_NUMBER } from '../../formats/rod.js';
import { runFoldersIn, runNumbersOnDisk } from '../folder/run-directory.js';
import { runDirectoryOf } from '../folder/run-names.js';
import { readRunJson, runJsonPath, writeRunJson } from './run-json.js';
import { isIntact, readDatabase, writeDatabase } from './sqlite-file.js';
import { withWriterLock } from './writer-lock.js';

interface Row {
  comment: string;
  owner: string;
  summary: string;
  config?: string;
}

function runOf({ summary, comment, owner, config = 'null' }: Row): StoredRun {
  return { ...(JSON.parse(summary) as RunSummary), comment, config: JSON.parse(config), owner };
}

function insert(database: Database, run: StoredRun): void {
  const { runNumber, ending, comment, owner = '', config = null } = run;
  const texts = [JSON.stringify(summaryOf(run)), JSON.stringify(config)];
  database.run('INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?)', [runNumber, ending, comment, owner, ...texts]);
}

/**
 * The runs taken in one directory. Each has a `run.json`, which is written first and wins wherever the database lacks
 * the run or has it as running. So no run is lost if the database is behind, damaged or deleted.
 */
export class RunDatabase {
  readonly path: string;

  constructor(private readonly directory: string) {
    this.path = join(directory, 'runs.sqlite');
  }

  get exists(): boolean {
    return existsSync(this.path) || runFoldersIn(this.directory).length > 0;
  }

  /** Refuses a number that was used, or else picks the next. Run files count too, wherever below they lie. */
  chooseNumber(wanted: number | undefined): number {
    const used = [...this.endings().keys(), ...runNumbersOnDisk(this.directory)];
    const next = used.reduce((highest, number) => Math.max(highest, number), 0) + 1;
    if (wanted !== undefined && used.includes(wanted)) {
      throw new Refusal(`Run number ${wanted} has been used in ${this.directory}. Choose another, such as ${next}.`);
    }
    if (wanted === undefined && next > MAX_RUN_NUMBER) {
      throw new SrodError(`Run number ${MAX_RUN_NUMBER}, the highest there is, has been used. Name an unused one.`);
    }
    return wanted ?? next;
  }

  /** Takes a number, makes the run's folder, and records the run under it. */
  begin(wanted: number | undefined, run: StoredRun): Promise<number> {
    return this.change(async () => {
      const runNumber = this.chooseNumber(wanted);
      mkdirSync(runDirectoryOf(this.directory, runNumber));
      try {
        await writeRunJson(runJsonPath(this.directory, runNumber), { ...run, runNumber });
        await this.index();
      } catch (error) {
        rmSync(runDirectoryOf(this.directory, runNumber), { recursive: true, force: true });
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
      if (!isProgress) await this.index((database) => insert(database, kept));
    });
  }

  /** For a run that could not start, and so wrote nothing. */
  forget(runNumber: number): Promise<void> {
    return this.change(async () => {
      rmSync(runJsonPath(this.directory, runNumber), { force: true });
      rmdirSync(runDirectoryOf(this.directory, runNumber));
      await this.index((database) => database.run('DELETE FROM runs WHERE number = ?', runNumber));
    });
  }

  async setComment(runNumber: number, comment: string): Promise<void> {
    if (comment.length > MAX_COMMENT_LENGTH)
      throw new Refusal(`A comment has at most ${MAX_COMMENT_LENGTH} characters.`);
    await this.change(async () => {
      const [run, own] = [this.stored(runNumber), this.readOwn(runNumber)];
      const replaced = { comment: run.comment, replacedAt: new Date().toISOString() };
      const isReplaced = run.comment !== '' && run.comment !== comment;
      const earlierComments = isReplaced ? [...(run.earlierComments ?? []), replaced] : run.earlierComments;
      if (own) await writeRunJson(runJsonPath(this.directory, runNumber), { ...own, comment, earlierComments });
      await this.index((database) => insert(database, { ...run, comment, earlierComments }));
    });
  }

  /** Writes the database anew if it is lost or damaged. Resolves to whether it had to. */
  async mend(): Promise<boolean> {
    if (!this.exists || isIntact(this.path)) return false;
    await this.change(() => this.index());
    return true;
  }

  /** The newest first. */
  list(limit = -1): RunSummary[] {
    const indexed = this.select('SELECT summary, comment, owner FROM runs ORDER BY number DESC LIMIT ?', limit);
    const runs = [...(indexed ?? []), ...this.unindexed(indexed ? this.endings() : new Map<number, string>())];
    const latest = [...new Map(runs.map((run) => [run.runNumber, summaryOf(run)])).values()];
    return latest.sort((a, b) => b.runNumber - a.runNumber).slice(0, limit < 0 ? undefined : limit);
  }

  get(runNumber: number): RunRecord {
    const run = this.stored(runNumber);
    return { ...summaryOf(run), config: run.config };
  }

  find(runNumber: number): StoredRun | undefined {
    const [indexed] = this.select('SELECT * FROM runs WHERE number = ?', runNumber) ?? [];
    const own = indexed && indexed.ending !== 'running' ? undefined : this.readOwn(runNumber);
    return own ? { ...own, owner: own.owner ?? indexed?.owner } : indexed;
  }

  runningRuns(): StoredRun[] {
    const endings = this.endings();
    const numbers = new Set([...endings.keys(), ...runFoldersIn(this.directory)]);
    const mayRun = [...numbers].filter((number) => (endings.get(number) ?? 'running') === 'running');
    return mayRun.flatMap((number) => this.find(number) ?? []).filter(({ ending }) => ending === 'running');
  }

  private stored(runNumber: number): StoredRun {
    const run = this.find(runNumber);
    if (!run) throw new NotFound(`There is no run ${runNumber} in ${this.path}.`);
    return run;
  }

  private readOwn(runNumber: number): StoredRun | undefined {
    return readRunJson(runJsonPath(this.directory, runNumber), runNumber);
  }

  private select(sql: string, value: number): StoredRun[] | undefined {
    return readDatabase(this.path, (database) => (database.all(sql, value) as unknown as Row[]).map(runOf));
  }

  private endings(): Map<number, string> {
    const rows = readDatabase(this.path, (database) => database.all('SELECT number, ending FROM runs')) ?? [];
    return new Map(rows.map(({ number, ending }) => [Number(number), ending as string]));
  }

  /** The runs that the database lacks or has as running, read from their `run.json`. `endings` are the database's. */
  private unindexed(endings: Map<number, string>): StoredRun[] {
    return runFoldersIn(this.directory).flatMap((number) => {
      if (!endings.has(number)) return this.readOwn(number) ?? [];
      return (endings.get(number) === 'running' && this.find(number)) || [];
    });
  }

  /** Brings the database up to date with the runs' own records. Of a damaged one, it keeps what can still be read. */
  private async index(change?: (database: Database) => void): Promise<void> {
    const isFresh = !isIntact(this.path);
    const endings = this.endings();
    const salvaged = isFresh ? [...endings.keys()].flatMap((number) => this.find(number) ?? []) : [];
    const runs = [...this.unindexed(isFresh ? new Map<number, string>() : endings), ...salvaged];
    await writeDatabase(this.path, isFresh, (database) => {
      for (const run of runs) insert(database, run);
      change?.(database);
    });
  }

  private async change<Result>(work: () => Promise<Result>): Promise<Result> {
    try {
      return await withWriterLock(join(this.directory, 'runs.lock'), work);
    } catch (cause) {
      if (cause instanceof SrodError) throw cause;
      throw new SrodError(`Cannot write in ${this.directory}: ${reasonOf(cause)}. ${diskAdvice(cause)}`, { cause });
    }
  }
}
