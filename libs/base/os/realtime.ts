/** Real-time scheduling, which Node has no call for: util-linux's `chrt` does it. */
import { spawnSync } from 'node:child_process';
import { readlinkSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { SrodError } from '../errors.js';

/** The lowest real-time priority, so that Linux's interrupt threads stay ahead. */
const PRIORITY = '1';

export const REALTIME_MEND = `Allow it with LimitRTPRIO=${PRIORITY} in a systemd unit or rtprio in limits.conf, or set realtime: false`;

/** Returns why it failed, if it did. */
function chrt(...args: string[]): string | undefined {
  const { error, status, stderr } = spawnSync('chrt', ['--rr', '--reset-on-fork', ...args], { encoding: 'utf8' });
  if (error) return 'chrt, of util-linux, cannot be run';
  return status === 0 ? undefined : stderr.trim().replace(/^chrt: failed to set pid \d+'s policy: /, '');
}

function refusal(obstacle: string): SrodError {
  return new SrodError(`Real-time scheduling is not to be had (${obstacle}). ${REALTIME_MEND}.`);
}

function ownThreadId(): number {
  if (isMainThread) return process.pid;
  const [pid, , thread] = readlinkSync('/proc/thread-self').split('/').map(Number);
  if (pid !== process.pid) throw refusal('/proc is that of another PID namespace');
  return thread;
}

/** Why this user cannot have real-time scheduling here, if so. It changes nothing. */
export function realtimeObstacle(): string | undefined {
  return chrt(PRIORITY, 'true');
}

/** Makes one thread real-time, but not V8's helper threads or any that it starts later. A pid names a main thread. */
export function makeRealtime(threadId = ownThreadId()): void {
  const obstacle = chrt('--pid', PRIORITY, String(threadId));
  if (obstacle) throw refusal(obstacle);
}
