import { readFileSync } from 'node:fs';

/** Linux gives CPU times in hundredths of a second on every platform that Node runs on. */
const TICKS_PER_SECOND = 100;

export interface Usage {
  cpuSeconds: number;
  residentBytes: number;
}

/** A file of /proc/PID, or nothing if the process has ended. */
function recordOf(pid: number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'latin1');
  } catch {
    return '';
  }
}

/** The CPU time and memory of these processes together, with all their threads. */
export function usageOf(pids: Iterable<number>): Usage {
  const usage = { cpuSeconds: 0, residentBytes: 0 };
  for (const pid of new Set(pids)) {
    const [userTicks, systemTicks] = recordOf(pid, 'stat')
      .replace(/^.*\) /s, '')
      .split(' ')
      .slice(11);
    usage.cpuSeconds += (Number(userTicks ?? 0) + Number(systemTicks ?? 0)) / TICKS_PER_SECOND;
    usage.residentBytes += 1024 * Number(/^VmRSS:\s*(\d+)/m.exec(recordOf(pid, 'status'))?.[1] ?? 0);
  }
  return usage;
}
