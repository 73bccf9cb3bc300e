import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';

// The first call loads a module, which would show up as an error in the origin.
performance.now();
const ORIGIN_MS = Number(process.hrtime.bigint()) / 1e6 - performance.now();

/** The machine's monotonic clock: the same in every thread and process. */
export function monotonicMs(): number {
  return ORIGIN_MS + performance.now();
}

const NAP_CELL = new Int32Array(new SharedArrayBuffer(4));

/** Blocks the thread, with its sockets and timers. For waits below the 1 ms resolution of timers. */
export function nap(ms: number): void {
  Atomics.wait(NAP_CELL, 0, 0, ms);
}

/** Resolves to false if the condition does not hold within the time. */
export async function waitUntil(condition: () => boolean, timeoutMs: number, pollMs = 5): Promise<boolean> {
  const deadlineMs = monotonicMs() + timeoutMs;
  while (!condition()) {
    if (monotonicMs() >= deadlineMs) return false;
    await sleep(pollMs);
  }
  return true;
}

/** The work's result or, after the time-out, the result of `otherwise`. The work is not cancelled. */
export async function withTimeout<Result>(
  timeoutMs: number,
  work: Promise<Result>,
  otherwise: () => Result | Promise<Result>,
): Promise<Result> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise((resolve) => (timer = setTimeout(resolve, timeoutMs))).then(otherwise);
  return Promise.race([work, timeout]).finally(() => clearTimeout(timer));
}
