export type Role = 'collector' | 'eventbuilder' | 'logger' | 'readout-master';

export interface AppStatus {
  name: string;
  role: Role;
  /** Threads share their process's. Null while the app is down. */
  pid: number | null;
  restarts: number;
  /** Of the app's own thread, since its last start. */
  cpuSeconds: number;
}
