import { mkdirSync, rmSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import sqlite, { type Database } from 'node-sqlite3-wasm';
import { reasonOf, SrodError } from '../base/errors.js';

/** Step n takes a database from version n to n + 1. Steps are only ever added. */
const MIGRATIONS = [
  `CREATE TABLE runs (
     number INTEGER PRIMARY KEY,
     ending TEXT NOT NULL,
     comment TEXT NOT NULL,
     owner TEXT NOT NULL,
     summary TEXT NOT NULL,
     config TEXT NOT NULL
   )`,
];

/** The lock is a folder, which a killed process leaves behind. No transaction of ours takes this long. */
const STALE_LOCK_MS = 4000;
const LOCK_RETRY_MS = 50;
const LOCK_ATTEMPTS = (2 * STALE_LOCK_MS) / LOCK_RETRY_MS;

function migrate(database: Database, path: string): void {
  const version = Number(database.get('PRAGMA user_version')?.user_version);
  if (version > MIGRATIONS.length) {
    throw new SrodError(
      `${path} has schema version ${version}, from a newer srod. This one knows ${MIGRATIONS.length}.`,
    );
  }
  if (version === MIGRATIONS.length) return;
  for (const step of MIGRATIONS.slice(version)) database.exec(step);
  database.exec(`PRAGMA user_version = ${MIGRATIONS.length}`);
}

function transact<Result>(path: string, work: (database: Database) => Result): Result {
  mkdirSync(dirname(path), { recursive: true });
  const database = new sqlite.Database(path);
  try {
    database.exec('BEGIN');
    migrate(database, path);
    const result = work(database);
    database.exec('COMMIT');
    return result;
  } finally {
    database.close();
  }
}

function removeStaleLock(path: string): void {
  const lockedMs = statSync(`${path}.lock`, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
  if (Math.abs(Date.now() - lockedMs) > STALE_LOCK_MS) rmSync(`${path}.lock`, { recursive: true, force: true });
}

/** Opens the database for one transaction, so that other programs can use it between ours. */
export async function withDatabase<Result>(path: string, work: (database: Database) => Result): Promise<Result> {
  for (let attempt = 1; ; attempt++) {
    try {
      return transact(path, work);
    } catch (cause) {
      if (cause instanceof SrodError) throw cause;
      const reason = reasonOf(cause);
      if (!reason.includes('locked') || attempt === LOCK_ATTEMPTS) {
        const isBroken = /not a database|malformed/.test(reason);
        const mend = isBroken
          ? 'Move it away: run numbers go on from the run files.'
          : 'Check the disk and its permissions.';
        throw new SrodError(`Cannot use the run database ${path}: ${reason}. ${mend}`, { cause });
      }
    }
    removeStaleLock(path);
    await sleep(LOCK_RETRY_MS);
  }
}
