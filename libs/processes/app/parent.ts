import { parentPort } from 'node:worker_threads';
import { surviveHangUp } from '../../base/os/hang-up.js';
import type { Request } from './protocol.js';

/** The number that the first shared descriptor has in a child: after the standard three and the channel. */
export const FIRST_SHARED_DESCRIPTOR = 4;

/** Ctrl-C reaches the whole process group, but only the master decides how a run ends. */
export function leaveSignalsToParent(): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => undefined);
  surviveHangUp();
}

/** An exit would wait for any write that hangs, and no master is left to see to that. */
export function endAsOrphan(): void {
  process.kill(process.pid, 'SIGKILL');
}

export function sendToParent(message: object): void {
  if (parentPort) parentPort.postMessage(message);
  else if (process.connected) process.send?.(message, undefined, undefined, () => undefined);
}

export function orphanedRequest(app: string): Request {
  return { app, id: 0, method: 'end', argument: { isOrphaned: true } };
}
