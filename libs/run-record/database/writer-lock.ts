import { lstatSync, mkdirSync, readlinkSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs } from '../../base/clock.js';
import { errorCode, SrodError } from '../../base/errors.js';
import { isAlive, isOnThisPc, ownerOf, pidOf } from './owner.js';

const RETRY_MS = 20;
/** A lock that names no process of this PC is taken to be left behind once it has stood for this long. */
const UNKNOWN_OWNER_MS = 4000;
const TIMEOUT_MS = 30_000;

/** Takes the lock as a symlink, which is atomic and needs no disk space. Not every file system has symlinks. */
function take(path: string): boolean {
  try {
    try {
      symlinkSync(ownerOf(process.pid), path);
    } catch (error) {
      if (errorCode(error) === 'EEXIST') throw error;
      writeFileSync(path, '', { flag: 'wx' });
    }
    return true;
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    throw error;
  }
}

function holderOf(path: string): { owner: string; identity: string } | undefined {
  try {
    const lock = lstatSync(path);
    return { owner: lock.isSymbolicLink() ? readlinkSync(path) : '', identity: `${lock.ino} ${lock.mtimeMs}` };
  } catch {
    return undefined;
  }
}

/** One writer at a time, across processes. Readers need no lock, since nothing is changed in place. */
export async function withWriterLock<Result>(path: string, work: () => Result | Promise<Result>): Promise<Result> {
  mkdirSync(dirname(path), { recursive: true });
  const startMs = monotonicMs();
  for (let seen = { identity: '', sinceMs: startMs }; !take(path); await sleep(RETRY_MS)) {
    const { owner = '', identity = '' } = holderOf(path) ?? {};
    if (identity !== seen.identity) seen = { identity, sinceMs: monotonicMs() };
    const isLeftBehind = isOnThisPc(owner) ? !isAlive(owner) : monotonicMs() - seen.sinceMs > UNKNOWN_OWNER_MS;
    if (isLeftBehind && identity === (holderOf(path)?.identity ?? '')) rmSync(path, { force: true });
    else if (monotonicMs() - startMs > TIMEOUT_MS)
      throw new SrodError(`${path} is held by process ${pidOf(owner)}, which does not let go of it.`);
  }
  try {
    return await work();
  } finally {
    rmSync(path, { force: true });
  }
}
