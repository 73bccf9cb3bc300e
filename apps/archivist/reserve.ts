/** Disk space reserved by a run, so that its record can be written however full the disk is by its end. */
import { randomBytes } from 'node:crypto';
import { appendFileSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { errorCode } from '../../libs/base/errors.js';

const SPARE_BYTES = 1 << 19;
const STEP_BYTES = 1 << 16;

const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;

const RESERVE_NAME = '.reserve';

/** Reserves room for a new `run.json`, and for its copy in the index. */
export function growReserve(runDirectory: string): void {
  // A disk can run out of inodes too, and writing the record takes three.
  mkdirSync(join(runDirectory, RESERVE_NAME, 'inode'), { recursive: true });
  const path = join(runDirectory, RESERVE_NAME, 'room');
  const neededBytes = 2 * sizeOf(join(runDirectory, 'run.json')) + SPARE_BYTES;
  try {
    // Zeros would take no room on a file system that compresses.
    while (sizeOf(path) < neededBytes) appendFileSync(path, randomBytes(STEP_BYTES));
  } catch (error) {
    // A limit on the size of files is no lack of room.
    if (errorCode(error) !== 'EFBIG') throw error;
  }
}

export function releaseReserve(runDirectory: string): void {
  rmSync(join(runDirectory, RESERVE_NAME), { recursive: true, force: true });
}
