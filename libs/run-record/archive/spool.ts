/** A record that the disk would not take by the time its master ends waits in tmpfs for the next master. */
import { createHash } from 'node:crypto';
import { lstatSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SHARED_DIRECTORY } from '../../ring/shared-file.js';
import type { StoredRun } from './stored-run.js';

function pathOf(directory: string, runNumber: number, masterPid: number): string {
  const hash = createHash('sha256').update(`${directory} ${masterPid}`).digest('hex').slice(0, 16);
  return join(SHARED_DIRECTORY, `srod-record-${runNumber}-${hash}.json`);
}

/** Writes the record to tmpfs, and returns its path. */
export function spool(directory: string, run: StoredRun): string {
  const path = pathOf(directory, run.runNumber, process.pid);
  writeFileSync(path, JSON.stringify(run), { flag: 'wx' });
  return path;
}

/** Reads a spooled record. Anyone can write to tmpfs, so only our own user's files are trusted. */
export function spooled(directory: string, runNumber: number, masterPid: number): StoredRun | undefined {
  try {
    const path = pathOf(directory, runNumber, masterPid);
    return lstatSync(path).uid === process.getuid?.()
      ? (JSON.parse(readFileSync(path, 'utf8')) as StoredRun)
      : undefined;
  } catch {
    return undefined;
  }
}

export function unspool(directory: string, runNumber: number, masterPid: number): void {
  rmSync(pathOf(directory, runNumber, masterPid), { force: true });
}
