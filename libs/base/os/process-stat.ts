import { readFileSync } from 'node:fs';

const START_TIME_FIELD = 19;

/** Its state is a letter, as `ps` shows it. Undefined if the process is gone, or where there is no /proc. */
export function processStatOf(pid: number): { state: string; startTime: string } | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return { state: fields[0], startTime: fields[START_TIME_FIELD] };
  } catch {
    return undefined;
  }
}
