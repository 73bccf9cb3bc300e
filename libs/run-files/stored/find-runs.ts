/** Turns what a user names, be it folders, run numbers or files, into runs with their files in order. */
import { existsSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { SrodError } from '../../base/errors.js';
import { fileNumberOf } from '../../run-record/folder/run-directory.js';
import { runDirectoryOf } from '../../run-record/folder/run-names.js';
import { partitionRunIn, type RunPlace } from './find-partition-run.js';
import { type FoundRun, isFolder, runOfFiles, runsIn, seriesAmong } from './found-run.js';

export type RunSource = string | number;

/** A name of digits is a run number, unless there is such a file. */
function isRunNumber(source: RunSource): boolean {
  return typeof source === 'number' || (/^\d{1,8}$/.test(source) && !existsSync(source));
}

export function pathOfSource(source: RunSource, placeOf: () => RunPlace): string {
  if (!isRunNumber(source)) return String(source);
  const { directory } = placeOf();
  const folder = runDirectoryOf(directory, Number(source));
  if (!isFolder(folder)) throw new SrodError(`There is no run ${Number(source)} in ${directory}.`);
  return folder;
}

/** The runs, in the order in which they are first named. `placeOf` is called only for a run number. */
export function findRuns(sources: readonly RunSource[], placeOf: () => RunPlace): FoundRun[] {
  const place = sources.some(isRunNumber) ? placeOf() : undefined;
  const partitions = new Map<string, FoundRun>();
  const given = sources.map((source) => {
    const number = isRunNumber(source) ? Number(source) : undefined;
    const path = place && number !== undefined ? runDirectoryOf(place.directory, number) : String(source);
    const whole = partitionRunIn(path, number, place);
    if (whole) partitions.set(path, whole);
    return whole ? path : pathOfSource(source, () => place as RunPlace);
  });
  // A shell's * also gives a run's record, its trend, its spills and its captures.
  const isBesideFiles = (path: string): boolean =>
    /^((run|trend)\.json|spills\.jsonl|capture(-\d+)?)$/.test(basename(path)) &&
    given.some((other) => fileNumberOf(other) > 0 && dirname(other) === dirname(path));
  const paths = given.filter((path) => !isBesideFiles(path));
  const series = new Map(
    seriesAmong(paths.filter((path) => !partitions.has(path) && !isFolder(path))).flatMap((files) =>
      files.map((path) => [path, files] as const),
    ),
  );
  const named = new Set(
    paths.flatMap((path): (string | string[])[] =>
      partitions.has(path) || isFolder(path) ? [path] : series.has(path) ? [series.get(path) as string[]] : [],
    ),
  );
  return [...named].flatMap((one) =>
    typeof one === 'string' ? (partitions.get(one) ?? runsIn(one)) : runOfFiles(one),
  );
}
