/** A run's files on the disk, and how they compare with its record. */
import { existsSync, readdirSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { SrodError } from '../../base/errors.js';
import { FILE_ENDINGS } from '../../formats/files/containers.js';
import {
  dataFilesIn,
  fileNumberOf,
  GZIP_SUFFIX,
  missingAmong,
  recordedNameOf,
  runFoldersIn,
  seriesOf,
} from '../../run-record/folder/run-directory.js';
import { runDirectoryOf } from '../../run-record/folder/run-names.js';
import type { Config } from '../../schema/config.js';
import { readRecordIn } from './stored-record.js';

export interface FoundRun {
  folder: string;
  /** In the order of their events. */
  files: string[];
  /** The folder's run record. A file that was copied there may be of another run. */
  record: ReturnType<typeof readRecordIn>;
  /** Whether the run was asked for, and not just some of its files. */
  isWhole: boolean;
  /** The numbers of the files that should be among these, and are not. */
  missingFiles: number[];
  /** Data files in its folder that its record does not have. They are not among `files`. */
  extraFiles: string[];
  /** Only for a partition's run: its segments, each with its own run if that is at hand. */
  parts?: { config: Config; found?: FoundRun }[];
}

export const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory();

/** The names of the files that the record lists. Undefined unless the record is final. */
export function listedFilesOf(record: FoundRun['record']): string[] | undefined {
  return typeof record === 'object' && record.ending !== 'running' ? record.files?.map(recordedNameOf) : undefined;
}

function refuseFolderWithoutFiles(folder: string): never {
  const latest = runFoldersIn(folder).reduce((most, number) => Math.max(most, number), 0);
  const advice = latest > 0 ? ` Name one of its runs, such as ${runDirectoryOf(folder, latest)}.` : '';
  throw new SrodError(`${folder} has no run files.${advice}`);
}

export function runsIn(folder: string): FoundRun[] {
  const [present, record] = [dataFilesIn(folder), readRecordIn(folder)];
  const listed = listedFilesOf(record);
  if (present.length === 0) refuseFolderWithoutFiles(folder);
  if (!listed)
    return seriesAmong(present).map((files) => {
      const missingFiles = missingAmong(files, 1, fileNumberOf(files[files.length - 1]));
      return { folder, files, record, isWhole: true, missingFiles, extraFiles: [] };
    });
  const unseen = new Set(listed);
  const files = present.filter((path) => unseen.delete(recordedNameOf(path)));
  const own = new Set(files.flatMap((path) => [path, path + GZIP_SUFFIX]));
  const hasEnding = (name: string): boolean =>
    Object.values(FILE_ENDINGS).some((ending) => recordedNameOf(name).endsWith(ending));
  const extraFiles = readdirSync(folder).flatMap((name) =>
    hasEnding(name) && !own.has(join(folder, name)) ? join(folder, name) : [],
  );
  if (files.length === 0) throw new SrodError(`None of the files in ${folder} is of the run that its run.json has.`);
  const lastFile = listed.reduce((most, name) => Math.max(most, fileNumberOf(name)), 0);
  const missingFiles = missingAmong(files, 1, lastFile);
  return [{ folder, files, record, isWhole: true, missingFiles, extraFiles }];
}

/** Groups paths by run. A file that srod did not name is a group of its own. */
export function seriesAmong(paths: string[]): string[][] {
  const bySeries = new Map<string | number, Map<string, string>>();
  for (const [index, path] of paths.entries()) {
    const key = seriesOf(resolve(path)) ?? index;
    bySeries.set(key, (bySeries.get(key) ?? new Map<string, string>()).set(resolve(path), path));
  }
  return [...bySeries.values()].map((own) => [...own.values()].sort((a, b) => fileNumberOf(a) - fileNumberOf(b)));
}

export function runOfFiles(files: string[]): FoundRun {
  const folder = dirname(files[0]);
  const record = readRecordIn(folder);
  const [first, last] = [files[0], files[files.length - 1]].map(fileNumberOf);
  const listed = listedFilesOf(record);
  // All of a run's files, as from a shell's *, count as the run. One alone may be a sample copied with the record.
  if (listed?.includes(recordedNameOf(files[0])) && (files.length > 1 || listed.length === 1)) {
    const own = dataFilesIn(folder).filter((path) => seriesOf(resolve(path)) === seriesOf(resolve(files[0])));
    if (own.map(recordedNameOf).join() === files.map(recordedNameOf).join()) {
      const [run] = runsIn(folder);
      return { ...run, extraFiles: run.extraFiles.filter((path) => own.includes(path)) };
    }
  }
  const missingFiles = missingAmong(files, first, last);
  return { folder, files, record, isWhole: false, missingFiles, extraFiles: [] };
}
