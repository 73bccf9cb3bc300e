/**
 * The SQLite file. The library's lock is a folder beside the file, which real SQLite ignores and a reader may not be
 * allowed to make, and it never rolls back a journal. So the file is never changed in place, and is opened through a
 * link in a folder of our own.
 */
import {
  chmodSync,
  constants,
  existsSync,
  lstatSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
  accessSync,
} from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import type * as Sqlite from 'node-sqlite3-wasm';
import { reasonOf, SrodError } from '../../base/errors.js';
import { SHARED_DIRECTORY } from '../../ring/shared-file.js';
import { replaceFile } from './replace-file.js';

type Database = Sqlite.Database;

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

const PAGE_BYTES = 4096;
const FOLDER_PREFIX = 'srod-sqlite-';
const LEFT_BEHIND_MS = 3_600_000;
/** These are the disk's fault. Any other error of SQLite's means that the file is damaged. */
const UNREADABLE = /I\/O error|not open|unable to open|out of memory/;

function open(path: string, readOnly: boolean): [Database, close: () => void] {
  // Only now, since loading compiles it, and a program sets V8's flags for that after its imports.
  const sqlite = createRequire(import.meta.url)('node-sqlite3-wasm') as typeof Sqlite;
  const folder = mkdtempSync(join(SHARED_DIRECTORY, FOLDER_PREFIX));
  const removeFolder = (): void => rmSync(folder, { recursive: true, force: true });
  try {
    symlinkSync(resolve(path), join(folder, 'link'));
    const database = new sqlite.Database(join(folder, 'link'), { readOnly, fileMustExist: true });
    return [database, () => (database.close(), removeFolder())];
  } catch (error) {
    removeFolder();
    throw error;
  }
}

/** Removes the temporary folders that killed processes have left behind. */
function sweepFolders(): void {
  for (const name of readdirSync(SHARED_DIRECTORY).filter((one) => one.startsWith(FOLDER_PREFIX))) {
    const path = join(SHARED_DIRECTORY, name);
    const folder = lstatSync(path, { throwIfNoEntry: false });
    if (folder && folder.uid === process.getuid?.() && Date.now() - folder.mtimeMs > LEFT_BEHIND_MS)
      rmSync(path, { recursive: true, force: true });
  }
}

function versionOf(database: Database, path: string): number {
  const version = Number(database.get('PRAGMA user_version')?.user_version);
  if (version <= MIGRATIONS.length) return version;
  throw new SrodError(`${path} has schema version ${version}, from a newer srod. This one knows ${MIGRATIONS.length}.`);
}

/** Undefined if the file is not there, or is damaged. */
export function readDatabase<Result>(path: string, work: (database: Database) => Result): Result | undefined {
  // SQLite would take what is missing of a page for zeros.
  if (!existsSync(path) || statSync(path).size % PAGE_BYTES !== 0) return undefined;
  accessSync(path, constants.R_OK);
  try {
    const [database, close] = open(path, true);
    try {
      versionOf(database, path);
      return work(database);
    } finally {
      close();
    }
  } catch (error) {
    if (error instanceof SyntaxError || ((error as Error).name === 'SQLite3Error' && !UNREADABLE.test(reasonOf(error))))
      return undefined;
    throw error instanceof SrodError
      ? error
      : new SrodError(`Cannot read ${path}: ${reasonOf(error)}.`, { cause: error });
  }
}

export function isIntact(path: string): boolean {
  const isWhole = (database: Database): boolean =>
    database.get('PRAGMA quick_check(1)')?.quick_check === 'ok' &&
    database.get('SELECT 1 FROM runs WHERE NOT json_valid(summary) OR NOT json_valid(config)') === null;
  return readDatabase(path, isWhole) === true;
}

/** Replaces the file by a changed copy or, with `isFresh`, by a new one. In that case the old file is kept aside. */
export async function writeDatabase(
  path: string,
  isFresh: boolean,
  work: (database: Database) => Promise<void>,
): Promise<void> {
  sweepFolders();
  await replaceFile(path, async (draftPath) => {
    writeFileSync(draftPath, '');
    const { mode } = statSync(draftPath);
    if (!isFresh) await copyFile(path, draftPath, constants.COPYFILE_FICLONE);
    chmodSync(draftPath, mode | statSync(draftPath).mode);
    const [database, close] = open(draftPath, false);
    try {
      database.exec('PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN');
      for (const step of MIGRATIONS.slice(versionOf(database, path))) database.exec(step);
      database.exec(`PRAGMA user_version = ${MIGRATIONS.length}`);
      // It needs no version of its own, since any release keeps it up. It spares reading each row to find one.
      database.exec('CREATE INDEX IF NOT EXISTS runs_by_ending ON runs (ending)');
      await work(database);
      database.exec('COMMIT');
    } finally {
      close();
    }
    if (isFresh && existsSync(path)) renameSync(path, `${path}.damaged-${Date.now()}`);
    // Remove what a crash of an earlier release left. Real SQLite would play that journal back into the new file.
    for (const ending of ['-journal', '.lock']) rmSync(path + ending, { recursive: true, force: true });
  });
}
