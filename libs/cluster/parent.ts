import { parentPort } from 'node:worker_threads';
import type { Request } from './protocol.js';

/** Ctrl-C reaches the whole process group, but only the master decides how a run ends. */
export function leaveSignalsToParent(): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => undefined);
}

export function sendToParent(message: object): void {
  if (parentPort) parentPort.postMessage(message);
  else if (process.connected) process.send?.(message, undefined, undefined, () => undefined);
}

export function orphanedRequest(app: string): Request {
  return { app, id: 0, method: 'end', argument: { isOrphaned: true } };
}
