/** Each run's own record, in its folder. The database is only an index of these. */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { StoredRun } from '../archive/stored-run.js';
import { syncFolder } from '../folder/files.js';
import { runDirectoryOf } from '../folder/run-names.js';
import { replaceFile } from './replace-file.js';

const VERSION = 1;

export function runJsonPath(directory: string, runNumber: number): string {
  return join(runDirectoryOf(directory, runNumber), 'run.json');
}

/** Undefined if there is no such record of that run, or it cannot be read. */
export function readRunJson(path: string, runNumber: number): StoredRun | undefined {
  try {
    const { version, ...run } = JSON.parse(readFileSync(path, 'utf8')) as StoredRun & { version: number };
    const isWhole =
      [run.ending, run.comment, run.startedAt].every((text) => typeof text === 'string') &&
      [run.links, run.files, run.gaps, run.outputs, run.restarts].every(Array.isArray);
    return version === VERSION && run.runNumber === runNumber && isWhole ? run : undefined;
  } catch {
    return undefined;
  }
}

export async function writeRunJson(path: string, run: StoredRun): Promise<void> {
  if (mkdirSync(dirname(path), { recursive: true })) await syncFolder(dirname(dirname(path)));
  await replaceFile(path, (draftPath) =>
    writeFileSync(draftPath, `${JSON.stringify({ version: VERSION, ...run }, null, 2)}\n`),
  );
}
