import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Database } from 'node-sqlite3-wasm';
import { NotFound, SrodError } from '../base/errors.js';
import { MAX_COMMENT_LENGTH, type RunEnding, type RunSummary } from '../control/reports.js';
import { Refusal } from '../control/state-machine.js';
import { MAX_RUN_NUMBER } from '../formats/rod.js';
import { runNumbersOnDisk } from '../run-files/run-directory.js';
import { withDatabase } from './connection.js';
import { isAlive, ownerOf } from './owner.js';

interface Row {
  ending: RunEnding;
  comment: string;
  owner: string;
  summary: string;
  config: string;
}

export interface RunRecord extends RunSummary {
  /** The configuration that the run was taken with. */
  config: unknown;
}

const summaryOf = ({ summary, comment }: Row): RunSummary => ({ ...(JSON.parse(summary) as RunSummary), comment });
const rows = (database: Database, sql: string, ...values: number[]): Row[] =>
  database.all(sql, values) as unknown as Row[];

/** The runs taken in one directory. */
export class RunDatabase {
  readonly path: string;

  constructor(private readonly directory: string) {
    this.path = join(directory, 'runs.sqlite');
  }

  get exists(): boolean {
    return existsSync(this.path);
  }

  /** Refuses a number that was used, or else picks the next. Run files count too, in case the database was lost. */
  chooseNumber(wanted: number | undefined): Promise<number> {
    return withDatabase(this.path, (database) => this.choose(database, wanted));
  }

  /** Takes a number, and records the run as running in this process. */
  begin(wanted: number | undefined, describe: (runNumber: number) => RunSummary, config: unknown): Promise<number> {
    return withDatabase(this.path, (database) => {
      const summary = describe(this.choose(database, wanted));
      const { runNumber, ending, comment } = summary;
      const values = [
        runNumber,
        ending,
        comment,
        ownerOf(process.pid),
        JSON.stringify(summary),
        JSON.stringify(config),
      ];
      database.run('INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?)', values);
      return runNumber;
    });
  }

  /** Records a run as running in this process once more. Undefined if there is no such run. */
  async reopen(runNumber: number): Promise<RunSummary | undefined> {
    const [row] = await this.select('SELECT * FROM runs WHERE number = ?', runNumber);
    const values = [ownerOf(process.pid), runNumber];
    if (row)
      await withDatabase(this.path, (database) =>
        database.run("UPDATE runs SET ending = 'running', owner = ? WHERE number = ?", values),
      );
    return row && summaryOf(row);
  }

  /** Leaves the comment as it is, since it may have been changed during the run. */
  async update(summary: RunSummary): Promise<void> {
    const values = [summary.ending, JSON.stringify(summary), summary.runNumber];
    await withDatabase(this.path, (database) =>
      database.run('UPDATE runs SET ending = ?, summary = ? WHERE number = ?', values),
    );
  }

  /** For a run that could not start, and so wrote nothing. */
  async forget(runNumber: number): Promise<void> {
    await withDatabase(this.path, (database) => database.run('DELETE FROM runs WHERE number = ?', [runNumber]));
  }

  async setComment(runNumber: number, comment: string): Promise<void> {
    if (comment.length > MAX_COMMENT_LENGTH)
      throw new Refusal(`A comment has at most ${MAX_COMMENT_LENGTH} characters.`);
    await this.get(runNumber);
    await withDatabase(this.path, (database) =>
      database.run('UPDATE runs SET comment = ? WHERE number = ?', [comment, runNumber]),
    );
  }

  /** The newest first. */
  async list(limit = -1): Promise<RunSummary[]> {
    return (await this.select('SELECT summary, comment FROM runs ORDER BY number DESC LIMIT ?', limit)).map(summaryOf);
  }

  async get(runNumber: number): Promise<RunRecord> {
    const [row] = await this.select('SELECT * FROM runs WHERE number = ?', runNumber);
    if (!row) throw new NotFound(`There is no run ${runNumber} in ${this.path}.`);
    return { ...summaryOf(row), config: JSON.parse(row.config) };
  }

  /** Runs that are marked as running, although their master is gone. */
  async abandonedRuns(): Promise<RunSummary[]> {
    const running = await this.select("SELECT * FROM runs WHERE ending = 'running'");
    return running.filter(({ owner }) => !isAlive(owner)).map(summaryOf);
  }

  private async select(sql: string, ...values: number[]): Promise<Row[]> {
    return this.exists ? withDatabase(this.path, (database) => rows(database, sql, ...values)) : [];
  }

  private choose(database: Database, wanted: number | undefined): number {
    const recorded = database.all('SELECT number FROM runs').map(({ number }) => Number(number));
    const used = [...recorded, ...runNumbersOnDisk(this.directory)];
    const next = used.reduce((highest, number) => Math.max(highest, number), 0) + 1;
    if (wanted !== undefined && used.includes(wanted)) {
      throw new Refusal(`Run number ${wanted} has been used in ${this.directory}. Choose another, such as ${next}.`);
    }
    if (wanted === undefined && next > MAX_RUN_NUMBER) {
      throw new SrodError(`Run number ${MAX_RUN_NUMBER}, the highest there is, has been used. Name an unused one.`);
    }
    return wanted ?? next;
  }
}
