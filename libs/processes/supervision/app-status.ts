import type { AppStatus } from '../roles.js';
import { threadCpuSeconds } from '../../base/os/cpu-time.js';
import type { AppProcess } from './app-process.js';

export function appsOf(masterName: string, processes: AppProcess[]): AppStatus[] {
  const others = processes.flatMap(({ spec, pid, restarts }) =>
    spec.apps.map(({ name, role, block }) => ({
      name,
      role,
      pid: pid ?? null,
      restarts,
      cpuSeconds: block.cpuSeconds,
    })),
  );
  return [
    { name: masterName, role: 'readout-master', pid: process.pid, restarts: 0, cpuSeconds: threadCpuSeconds() },
    ...others,
  ];
}
