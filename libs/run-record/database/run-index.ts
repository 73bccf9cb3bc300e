/**
 * What is known of a directory's runs without their folders. The SQLite file can only be replaced whole, so a new or
 * changed record first waits beside it, as a copy in `runs.recent`, until there are enough to be worth that.
 */
import { readdirSync, rmdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as pause } from 'node:timers/promises';
import type { Database } from 'node-sqlite3-wasm';
import { errorCode } from '../../base/errors.js';
import { type StoredRun, summaryOf } from '../archive/stored-run.js';
import type { RunSummary } from '../run-summary.js';
import { readRunJson, writeRunJson } from './run-json.js';
import { isIntact, readDatabase, writeDatabase } from './sqlite-file.js';
import { withWriterLock } from './writer-lock.js';

/** The file is written anew once that costs no more than this for each record that it lacks. */
const BYTES_PER_RECORD = 1 << 19;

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

function stampOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false, bigint: true });
  return `${stats?.ino} ${stats?.mtimeNs} ${stats?.size}`;
}

export class RunIndex {
  readonly path: string;
  private readonly recentFolder: string;
  private kept?: { stamp: string; briefs: StoredRun[] };

  constructor(private readonly directory: string) {
    this.path = join(directory, 'runs.sqlite');
    this.recentFolder = join(directory, 'runs.recent');
  }

  /** False if the file is lost, or so damaged that a quick look shows it. */
  get isReadable(): boolean {
    return this.select('summary, comment, owner FROM runs ORDER BY number DESC LIMIT 1') !== undefined;
  }

  /** The numbers of the runs whose records wait. Read them before the file, which may take them in meanwhile. */
  recentNumbers(): number[] {
    try {
      return readdirSync(this.recentFolder).flatMap((name) => (/^\d+\.json$/.test(name) ? parseInt(name) : []));
    } catch (error) {
      if (['ENOENT', 'ENOTDIR'].includes(errorCode(error) ?? '')) return [];
      throw error;
    }
  }

  recent(runNumber: number): StoredRun | undefined {
    const run = readRunJson(this.recentPath(runNumber), runNumber);
    return typeof run === 'object' ? run : undefined;
  }

  /** Undefined if the file is lost or damaged. */
  numbers(clauses = ''): number[] | undefined {
    const sql = `SELECT json_group_array(number) AS numbers FROM (SELECT number FROM runs ${clauses})`;
    return readDatabase(this.path, (database) => JSON.parse(database.get(sql)?.numbers as string) as number[]);
  }

  find(runNumber: number): StoredRun | undefined {
    return this.recent(runNumber) ?? this.select('* FROM runs WHERE number = ?', runNumber)?.at(0);
  }

  /** The file's latest runs, without their configurations. */
  latest(limit: number): StoredRun[] {
    return this.select('summary, comment, owner FROM runs ORDER BY number DESC LIMIT ?', limit) ?? [];
  }

  /** Of all the file's runs, only the conditions and these fields. They are kept for as long as the file is the same. */
  briefs(fields: readonly string[]): StoredRun[] {
    const stamp = stampOf(this.path);
    const names = [...fields, 'conditions'].map((name) => `'${name}', jsonb_extract(brief, '$.${name}')`).join();
    const sql = `json_object(${names}) AS summary, comment, owner FROM (SELECT jsonb(summary) AS brief, comment, owner FROM runs LIMIT -1 OFFSET 0)`;
    if (this.kept?.stamp !== stamp)
      this.kept = {
        stamp,
        briefs: (this.select(sql) ?? []).map((run) => ({ ...run, conditions: run.conditions ?? undefined })),
      };
    return this.kept.briefs;
  }

  /** Without their configurations. */
  numbered(numbers: number[]): StoredRun[] {
    return (
      this.select(
        'summary, comment, owner FROM runs WHERE number IN (SELECT value FROM json_each(?))',
        JSON.stringify(numbers),
      ) ?? []
    );
  }

  /** This and `dropRecent` need the records' lock. */
  add(run: StoredRun): Promise<void> {
    return writeRunJson(this.recentPath(run.runNumber), run);
  }

  dropRecent(runNumber: number): void {
    for (const ending of ['', '.new']) rmSync(this.recentPath(runNumber) + ending, { force: true });
    try {
      rmdirSync(this.recentFolder);
    } catch {
      // Others wait in it.
    }
  }

  isWorthWriting(lackedRecords: number): boolean {
    const sizeBytes = statSync(this.path, { throwIfNoEntry: false })?.size ?? 0;
    return lackedRecords > 0 && sizeBytes <= lackedRecords * BYTES_PER_RECORD;
  }

  /** It changes whenever the waiting record does. */
  stampOf(runNumber: number): string {
    return stampOf(this.recentPath(runNumber));
  }

  /**
   * Replaces the file by one that has the `changes`: a record for each number, or none. It lets other work go on
   * meanwhile. With `checks`, a damaged file is set aside, and `changes` is told so. Resolves to whether it was.
   */
  write(checks: boolean, changes: (isAnew: boolean) => Iterable<[number, StoredRun | undefined]>): Promise<boolean> {
    return withWriterLock(join(this.directory, 'index.lock'), async () => {
      const isAnew = !(checks ? isIntact(this.path) : this.isReadable);
      await writeDatabase(this.path, isAnew, async (database) => {
        for (const [number, run] of changes(isAnew)) {
          if (run) insert(database, run);
          else database.run('DELETE FROM runs WHERE number = ?', number);
          await pause();
        }
      });
      return isAnew;
    });
  }

  private recentPath(runNumber: number): string {
    return join(this.recentFolder, `${runNumber}.json`);
  }

  private select(sql: string, ...values: (number | string)[]): StoredRun[] | undefined {
    return readDatabase(this.path, (database) =>
      (database.all(`SELECT ${sql}`, values) as unknown as Row[]).map(runOf),
    );
  }
}
