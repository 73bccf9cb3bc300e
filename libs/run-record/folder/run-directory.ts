/** Where a run's files go, and what they are called. */
import { readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { errorCode } from '../../base/errors.js';
import { WRITING_SUFFIX } from '../../formats/files/event-storage.js';

/** srod writes no such files, but reads those that were packed afterwards. */
export const GZIP_SUFFIX = '.gz';

const RUN_IN_NAME = /^run-(\d{8})$|\.(\d{8})\..*\.(?:rob|slink|data)(?:\.writing|\.gz)?$/;
const DATA_FILE = /\.\d{8}\.(?:.*\._)?(\d{4,})\.(?:(?:rob|slink|data)(?:\.gz)?|data\.writing)$/;
const MAX_DEPTH = 8;
const MOST_MISSING = 100_000;

/** The names in a folder. A missing folder counts as empty, but an unreadable one throws. */
function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes(errorCode(error) ?? '')) return [];
    throw error;
  }
}

/** The file's number within its run, or 0 if it is not named as a run's file. */
export function fileNumberOf(path: string): number {
  return Number(DATA_FILE.exec(path)?.[1] ?? 0);
}

/** What a file is called once it is closed. */
export function closedNameOf(path: string): string {
  return path.endsWith(WRITING_SUFFIX) ? path.slice(0, -WRITING_SUFFIX.length) : path;
}

/** What the run's record calls the file. */
export function recordedNameOf(path: string): string {
  return closedNameOf(basename(path, GZIP_SUFFIX));
}

/** What the paths of one run's files have in common. Undefined if it is not the name of such a file. */
export function seriesOf(path: string): string | undefined {
  return DATA_FILE.test(path) ? join(dirname(path), recordedNameOf(path)).replace(/\d+(\.\w+)$/, '$1') : undefined;
}

/** The numbers of the runs that have a folder right in the directory. */
export function runFoldersIn(directory: string): number[] {
  const names = namesIn(directory);
  return names.flatMap((name) => (/^run-\d{8}$/.test(name) ? Number(name.slice(-8)) : []));
}

export function dataFilesIn(runDirectory: string): string[] {
  const names = new Set(namesIn(runDirectory));
  // While gzip is at work, or after `gzip --keep`, a file is there twice.
  const isCopy = (name: string): boolean => name.endsWith(GZIP_SUFFIX) && names.has(recordedNameOf(name));
  return [...names]
    .filter((name) => DATA_FILE.test(name) && !isCopy(name))
    .sort((a, b) => fileNumberOf(a) - fileNumberOf(b))
    .map((name) => join(runDirectory, name));
}

/** The numbers from `first` to `last` that none of the files has. */
export function missingAmong(files: string[], first: number, last: number): number[] {
  const present = new Set(files.map(fileNumberOf));
  // The list is capped, since a file's name may have any number in it.
  const length = Math.min(last - first + 1, present.size + MOST_MISSING);
  return Array.from({ length }, (_, index) => first + index).filter((number) => !present.has(number));
}

/** The numbers up to `lastFile` that no file of the run has. */
export function missingFilesOf(runDirectory: string, lastFile: number): number[] {
  const files = dataFilesIn(runDirectory);
  const missing = missingAmong(files, 1, lastFile);
  // A file that is being closed may be under neither of its names in one listing.
  return missing.length === 0 ? missing : missingAmong([...files, ...dataFilesIn(runDirectory)], 1, lastFile);
}

/** The run numbers that folders and files below the directory bear. */
export function* runNumbersOnDisk(directory: string, depth = 0): Generator<number> {
  let entries;
  try {
    entries = readdirSync(directory, { withFileTypes: true });
  } catch {
    // An unreadable folder, such as lost+found, holds no run of ours.
    return;
  }
  for (const entry of entries) {
    const match = RUN_IN_NAME.exec(entry.name);
    if (match) yield Number(match[1] ?? match[2]);
    else if (entry.isDirectory() && depth < MAX_DEPTH) yield* runNumbersOnDisk(join(directory, entry.name), depth + 1);
  }
}
