/** What all commands that read runs share: how a run is named, and how it is gone through. */
import { existsSync, statSync } from 'node:fs';
import { Argument, Option } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { listNames } from '../../../libs/base/text/units.js';
import { loadConfigOrPartition } from '../../../libs/config/partition.js';
import { hasPhysics } from '../../../libs/config/physics-rules.js';
import { type SegmentAnalysis, sourceOf } from '../../../libs/analysis/stored-source.js';
import { describingFrontEnds } from '../../../libs/front-ends/load.js';
import type { Kind } from '../../../libs/front-ends/kind.js';
import { physicsProblems } from '../../../libs/quantities/rules.js';
import type { Physics } from '../../../libs/schema/physics.js';
import { sentenceOf } from '../../../libs/schema/problems.js';
import { dataFilesIn } from '../../../libs/run-record/folder/run-directory.js';
import { type RunPlace, withSegmentsJoined } from '../../../libs/run-files/stored/find-partition-run.js';
import { findRuns } from '../../../libs/run-files/stored/find-runs.js';
import type { FoundRun } from '../../../libs/run-files/stored/found-run.js';
import { readerOf } from '../../../libs/run-files/stored/partition-reader.js';
import type { ReadableRun } from '../../../libs/run-files/stored/readable-run.js';
import type { StoredSegment } from '../../../libs/run-files/stored/stored-segment.js';
import { recordPathIn } from '../../../libs/run-files/stored/stored-record.js';
import { tell } from '../../../libs/terminal/output.js';

const DEFAULT_CONFIGS = ['srod.yaml', 'partition.yaml'];

export interface SourceFlags {
  config?: string;
}

export function runArgument(): Argument {
  return new Argument('<run...>', "a run's folder, a run number, or files in any container");
}

export function sourceConfigOption({ alsoDefines = false } = {}): Option {
  return new Option(
    '-c, --config <file>',
    `a configuration or a partition's file, which says where the run with a number is (default: ${DEFAULT_CONFIGS.join(', ')}, or else runs/)${alsoDefines ? ". Its quantities, histograms and scalers replace the run's own" : ''}`,
  );
}

export function placeOf({ config = DEFAULT_CONFIGS.find((path) => existsSync(path)) }: SourceFlags): RunPlace {
  return config ? loadConfigOrPartition(config) : { directory: 'runs' };
}

export function runsOf(sources: string[], flags: SourceFlags): FoundRun[] {
  return findRuns(sources, () => placeOf(flags));
}

export function oneRunOf(sources: string[], flags: SourceFlags): FoundRun {
  const runs = withSegmentsJoined(runsOf(sources, flags));
  if (runs.length > 1)
    throw new SrodError(`Name one run. These are of ${runs.length}: ${listNames(runs.map(({ files }) => files[0]))}.`);
  return runs[0];
}

/** A run from its start. A file with no descriptions of its own gets those of a partition that `--config` names. */
export function readerFor(found: FoundRun, flags: SourceFlags): ReadableRun {
  return readerOf(found, flags.config ? placeOf(flags) : undefined);
}

/** Opens a run, and prints its notes and problems. */
export function openRun(found: FoundRun, flags: SourceFlags): ReadableRun {
  const run = readerFor(found, flags);
  for (const text of [...run.notes, ...run.problems]) tell(`srod: ${text}`);
  if (run.problems.length > 0) process.exitCode = 1;
  return run;
}

/** The definitions in the file that `--config` names, if it has any, or else the run's own. Names that the run lacks are told of. */
function physicsOf(run: ReadableRun, segment: StoredSegment, kinds: readonly Kind[], { config }: SourceFlags): Physics {
  if (segment.sourceId === undefined && segment !== run.segments[0]) return {};
  const loaded = config === undefined ? undefined : loadConfigOrPartition(config);
  const given =
    loaded && 'segments' in loaded
      ? loaded.segments.find(({ config }) => config.sourceId === segment.sourceId)?.config
      : loaded;
  const physics = { ...(given && hasPhysics(given) ? given : segment.record?.config), select: undefined };
  if (!hasPhysics(physics)) return physics;
  const { decoder } = sourceOf(segment, kinds);
  const problems = physicsProblems(physics, decoder);
  for (const problem of problems)
    tell(sentenceOf(problem, () => `srod: In ${segment.name ? `segment ${segment.name} of ` : ''}${run.name}`));
  if (problems.length > 0 && !decoder.payload)
    tell('srod: The payload cannot be decoded. If a module of your own made it, name that with --front-end.');
  return physics;
}

/** For each of the run's segments, the kinds that may know its fragments. */
export function kindsOf({ segments }: ReadableRun, { frontEnd }: { frontEnd?: string }): Promise<Kind[][]> {
  return Promise.all(segments.map(({ stand }) => describingFrontEnds(frontEnd, stand)));
}

export async function analysesOf(
  run: ReadableRun,
  flags: SourceFlags & { frontEnd?: string },
): Promise<SegmentAnalysis[]> {
  const kinds = await kindsOf(run, flags);
  return run.segments.map((segment, nth) => ({
    segment,
    kinds: kinds[nth],
    physics: physicsOf(run, segment, kinds[nth], flags),
  }));
}

/** Refuses an output that is one of the run's own files, even with --force. */
export function refuseToReplaceOwn({ files, folder, parts = [] }: FoundRun, output: string): void {
  for (const { found } of parts) if (found) refuseToReplaceOwn(found, output);
  const identityOf = (path: string): string | undefined => {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats && `${stats.dev} ${stats.ino}`;
  };
  const identity = existsSync(output) && identityOf(output);
  if (identity && [...files, ...dataFilesIn(folder), recordPathIn(folder)].map(identityOf).includes(identity))
    throw new SrodError(`${output} is a file of the run, and srod overwrites no data. Name another.`);
}
