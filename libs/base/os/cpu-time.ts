import { openSync, readFileSync, readSync } from 'node:fs';

const text = Buffer.alloc(64);
/** Each thread loads this module anew, and so opens its own. */
let descriptor: number | undefined;

/** The CPU time that the calling thread has had. 0 where Linux's scheduler statistics are not to be had. */
export function threadCpuSeconds(): number {
  try {
    descriptor ??= openSync('/proc/thread-self/schedstat', 'r');
    return parseInt(text.toString('latin1', 0, readSync(descriptor, text, 0, text.length, 0))) / 1e9;
  } catch {
    return 0;
  }
}

/** Likewise, for the main thread of another process. */
export function cpuSecondsOf(pid: number): number {
  try {
    return parseInt(readFileSync(`/proc/${pid}/schedstat`, 'latin1')) / 1e9;
  } catch {
    return 0;
  }
}
