import { closeSync, existsSync, openSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { reasonOf, SrodError } from '../base/errors.js';

export const SHARED_DIRECTORY = existsSync('/dev/shm') ? '/dev/shm' : tmpdir();
const ZEROS = new Uint8Array(1 << 16);

/**
 * Memory that processes share: a tmpfs file, handed to them as a descriptor. It is unlinked at once, so nothing is left
 * behind however they end, and written in full, so that tmpfs cannot run out in the middle of a run.
 */
export function createSharedFile(sizeBytes: number): number {
  const path = join(SHARED_DIRECTORY, `srod-${crypto.randomUUID()}`);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
    for (let done = 0; done < sizeBytes;)
      done += writeSync(descriptor, ZEROS, 0, Math.min(ZEROS.length, sizeBytes - done));
    return descriptor;
  } catch (cause) {
    if (descriptor !== undefined) closeSync(descriptor);
    const mend = 'Make room there, or lower ringBytes.';
    throw new SrodError(`Cannot take ${sizeBytes} bytes in ${SHARED_DIRECTORY}: ${reasonOf(cause)}. ${mend}`, {
      cause,
    });
  }
}

export function closeSharedFile(descriptor: number): void {
  closeSync(descriptor);
}
