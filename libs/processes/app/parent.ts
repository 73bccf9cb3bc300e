import type { ChildProcess } from 'node:child_process';
import { parentPort } from 'node:worker_threads';
import { surviveHangUp } from '../../base/os/hang-up.js';
import type { Request } from './protocol.js';

/** Ctrl-C reaches the whole process group, but only the master decides how a run ends. */
export function leaveSignalsToParent(): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => undefined);
  surviveHangUp();
}

/** An exit would wait for any write that hangs, and no master is left to see to that. */
export function endAsOrphan(): void {
  process.kill(process.pid, 'SIGKILL');
}

/** For a child that SIGKILL has not ended yet, so that it does not keep this process alive. */
export function letGoOf(child: ChildProcess): void {
  if (child.connected) child.disconnect();
  child.unref();
}

export function sendToParent(message: object): void {
  if (parentPort) parentPort.postMessage(message);
  else if (process.connected) process.send?.(message, undefined, undefined, () => undefined);
}

export function orphanedRequest(app: string): Request {
  return { app, id: 0, method: 'end', argument: { isOrphaned: true } };
}
