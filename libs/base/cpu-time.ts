import { readFileSync } from 'node:fs';

/** The CPU time that the calling thread has had. 0 where Linux's scheduler statistics are not to be had. */
export function threadCpuSeconds(): number {
  try {
    return parseInt(readFileSync('/proc/thread-self/schedstat', 'utf8')) / 1e9;
  } catch {
    return 0;
  }
}
