/** Names a process in a way that a later one can test, even after its pid has been used again. */
import { hostname } from 'node:os';
import { errorCode } from '../../base/errors.js';
import { processStatOf } from '../../base/os/process-stat.js';

export function ownerOf(pid: number): string {
  const stat = processStatOf(pid);
  return `${hostname()} ${pid} ${stat && stat.state !== 'Z' ? stat.startTime : ''}`;
}

export function pidOf(owner: string): number {
  return Number(owner.split(' ')[1]);
}

export function isOnThisPc(owner: string): boolean {
  return owner.startsWith(`${hostname()} `);
}

/** A process on another machine cannot be tested, and so counts as alive. */
export function isAlive(owner: string): boolean {
  const pid = pidOf(owner);
  if (!isOnThisPc(owner)) return true;
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errorCode(error) === 'ESRCH') return false;
  }
  return ownerOf(pid) === owner;
}
