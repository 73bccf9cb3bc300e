/** A run's record as a file. The one in its own folder is the truth. */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { errorCode, reasonOf } from '../../base/errors.js';
import type { StoredRun } from '../archive/stored-run.js';
import { syncFolder } from '../folder/files.js';
import { runDirectoryOf } from '../folder/run-names.js';
import { replaceFile } from './replace-file.js';

const VERSION = 1;

export function runJsonPath(directory: string, runNumber: number): string {
  return join(runDirectoryOf(directory, runNumber), 'run.json');
}

/** Set for a record that a later release has written: a clause that says so. */
export function versionProblem(version: unknown): string | undefined {
  return typeof version === 'number' && version > VERSION
    ? `has version ${version}, from a newer srod than this one, which reads ${VERSION}`
    : undefined;
}

/** Undefined if there is no such file. If it is no usable record of that run, a clause that says why. */
export function readRunJson(path: string, runNumber: number): StoredRun | string | undefined {
  try {
    const { version, ...run } = JSON.parse(readFileSync(path, 'utf8')) as StoredRun & { version: number };
    const isWhole =
      [run.ending, run.comment, run.startedAt].every((text) => typeof text === 'string') &&
      [run.links, run.files, run.gaps, run.outputs, run.restarts].every(Array.isArray);
    if (version !== VERSION || !isWhole) return versionProblem(version) ?? 'is damaged';
    return run.runNumber === runNumber ? run : `is of run ${Number(run.runNumber)}`;
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return undefined;
    return errorCode(error) ? `cannot be read: ${reasonOf(error)}` : 'is damaged';
  }
}

export async function writeRunJson(path: string, run: StoredRun): Promise<void> {
  if (mkdirSync(dirname(path), { recursive: true })) await syncFolder(dirname(dirname(path)));
  await replaceFile(path, (draftPath) =>
    writeFileSync(draftPath, `${JSON.stringify({ version: VERSION, ...run }, null, 2)}\n`),
  );
}
