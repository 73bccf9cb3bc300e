/** Room that a run holds on to, so that its record can be written however full the disk is by its end. */
import { randomBytes } from 'node:crypto';
import { appendFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';

const SPARE_BYTES = 1 << 20;

const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;

const RESERVE_NAME = '.reserve';

/** The database is copied whole, and the record goes into it and into a new `run.json`. */
export function growReserve(runDirectory: string, databasePath: string): void {
  const path = join(runDirectory, RESERVE_NAME);
  const neededBytes = sizeOf(databasePath) + 2 * sizeOf(join(runDirectory, 'run.json')) + SPARE_BYTES;
  // Zeros would take no room on a file system that compresses.
  while (sizeOf(path) < neededBytes) appendFileSync(path, randomBytes(SPARE_BYTES / 4));
}

export function releaseReserve(runDirectory: string): void {
  rmSync(join(runDirectory, RESERVE_NAME), { force: true });
}
