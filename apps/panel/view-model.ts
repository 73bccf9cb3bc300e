/** What the panel's page is sent. Unlike the API, it may change with the page. */
import type { Status } from '../../libs/control/reports.js';

export type Level = 'ok' | 'idle' | 'warning' | 'error';

export interface Finding {
  level: Level;
  text: string;
  advice: string;
  /** Set if it is for the panel alone. */
  raisesNoAlarm?: boolean;
}

export interface Health {
  /** The worst first. Never empty. */
  findings: Finding[];
  /** In the order of the status's links. */
  linkLevels: Level[];
}

export type TrendPoint = [monotonicSeconds: number, rateHz: number, bytesPerSecond: number, busyShare: number];

export interface PanelView {
  status: Status;
  health: Health;
  /** Those after the time that was asked for. */
  trend: TrendPoint[];
  /** Now, on both of the master's clocks. The wall clock may be stepped at any time. */
  clock: { monotonicSeconds: number; wallSeconds: number };
  emulator: { rateHz: number; occupancy: number; faults: Record<string, string> } | null;
}
