/** What all commands that read runs share: how a run is named, and how it is gone through. */
import { existsSync, statSync } from 'node:fs';
import { Argument, Option } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { listNames } from '../../../libs/base/text/units.js';
import { loadConfigOrPartition } from '../../../libs/config/partition.js';
import { hasPhysics } from '../../../libs/config/physics-rules.js';
import { sourceOf } from '../../../libs/analysis/stored-source.js';
import type { Kind } from '../../../libs/front-ends/kind.js';
import { physicsProblems } from '../../../libs/quantities/rules.js';
import type { Physics } from '../../../libs/schema/physics.js';
import { sentenceOf } from '../../../libs/schema/problems.js';
import { dataFilesIn } from '../../../libs/run-record/folder/run-directory.js';
import { findRuns, type FoundRun } from '../../../libs/run-files/stored/find-runs.js';
import { RunReader } from '../../../libs/run-files/stored/run-reader.js';
import { recordPathIn } from '../../../libs/run-files/stored/stored-record.js';
import { tell } from '../../../libs/terminal/output.js';

const DEFAULT_CONFIG = 'srod.yaml';

export interface SourceFlags {
  config?: string;
}

export function runArgument(): Argument {
  return new Argument('<run...>', "a run's folder, a run number, or files in any container");
}

export function sourceConfigOption({ alsoDefines = false } = {}): Option {
  return new Option(
    '-c, --config <file>',
    `says where the run with a number is (default: ${DEFAULT_CONFIG}, or else runs/)${alsoDefines ? ". Its quantities, histograms and scalers replace the run's own" : ''}`,
  );
}

export function directoryOf({ config }: SourceFlags): string {
  return config || existsSync(DEFAULT_CONFIG) ? loadConfigOrPartition(config ?? DEFAULT_CONFIG).directory : 'runs';
}

export function runsOf(sources: string[], flags: SourceFlags): FoundRun[] {
  return findRuns(sources, () => directoryOf(flags));
}

export function oneRunOf(sources: string[], flags: SourceFlags): FoundRun {
  const runs = runsOf(sources, flags);
  if (runs.length > 1)
    throw new SrodError(`Name one run. These are of ${runs.length}: ${listNames(runs.map(({ files }) => files[0]))}.`);
  return runs[0];
}

/** Opens a run, and prints its notes and problems. */
export function openRun(found: FoundRun): RunReader {
  const run = new RunReader(found);
  for (const text of [...run.notes, ...run.problems]) tell(`srod: ${text}`);
  if (run.problems.length > 0) process.exitCode = 1;
  return run;
}

/** The definitions in the file that `--config` names, if it has any, or else the run's own. Names that the run lacks are told of. */
export function physicsOf(run: RunReader, kinds: readonly Kind[], { config }: SourceFlags): Physics {
  const loaded = config === undefined ? undefined : loadConfigOrPartition(config);
  const given =
    loaded && 'segments' in loaded ? loaded.segments.find(({ name }) => name === run.record?.segment)?.config : loaded;
  const physics = { ...(given && hasPhysics(given) ? given : run.record?.config), select: undefined };
  if (!hasPhysics(physics)) return physics;
  const { decoder } = sourceOf(run, kinds);
  const problems = physicsProblems(physics, decoder);
  for (const problem of problems) tell(sentenceOf(problem, () => `srod: In ${run.name}`));
  if (problems.length > 0 && !decoder.payload)
    tell('srod: The payload cannot be decoded. If a module of your own made it, name that with --front-end.');
  return physics;
}

/** Refuses an output that is one of the run's own files, even with --force. */
export function refuseToReplaceOwn({ files, folder }: FoundRun, output: string): void {
  const identityOf = (path: string): string | undefined => {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats && `${stats.dev} ${stats.ino}`;
  };
  const identity = existsSync(output) && identityOf(output);
  if (identity && [...files, ...dataFilesIn(folder), recordPathIn(folder)].map(identityOf).includes(identity))
    throw new SrodError(`${output} is a file of the run, and srod overwrites no data. Name another.`);
}
