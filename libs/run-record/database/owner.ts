/** Names a process in a way that a later one can test, even after its pid has been used again. */
import { readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { errorCode } from '../../base/errors.js';

const STATE_FIELD = 0;
const START_TIME_FIELD = 19;

/** Empty if the process is gone, or where there is no /proc. */
function startTimeOf(pid: number): string {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fields[STATE_FIELD] === 'Z' ? '' : fields[START_TIME_FIELD];
  } catch {
    return '';
  }
}

export function ownerOf(pid: number): string {
  return `${hostname()} ${pid} ${startTimeOf(pid)}`;
}

export function pidOf(owner: string): number {
  return Number(owner.split(' ')[1]);
}

/** A process on another machine cannot be tested, and so counts as alive. */
export function isAlive(owner: string): boolean {
  const pid = pidOf(owner);
  if (!owner.startsWith(`${hostname()} `)) return true;
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errorCode(error) === 'ESRCH') return false;
  }
  return ownerOf(pid) === owner;
}
