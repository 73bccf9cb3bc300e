/** What the panel's page is sent. Unlike the API, it may change with the page. */
import type { Status } from '../../libs/run-control/status.js';
import type { ScalerAlarm } from '../../libs/schema/alarms.js';
import type { LogPage } from '../../libs/runtime/log/log-files.js';
import type { TrendPoint } from '../../libs/run-record/trend.js';

/** The panel is not green while this share of the latest events is flagged. */
export const NOTABLE_FLAGGED_SHARE = 0.01;

export type Level = 'ok' | 'idle' | 'warning' | 'error';

export interface HealthFinding {
  /** A key that stays the same while the problem lasts, even if the figures in its text change. */
  topic: string;
  level: Level;
  text: string;
  advice: string;
  ageSeconds?: number;
  /** The links that the advice would remove or restore. */
  links?: string[];
  /** The scaler that is beyond its limit. */
  scaler?: string;
  /** Set if the finding is shown only on the panel. */
  raisesNoAlarm?: boolean;
}

export interface Health {
  /** The first is the worst, and stands for the whole. Never empty. */
  findings: HealthFinding[];
  /** Each link's level, in the order of the status's links. */
  linkLevels: Level[];
  /** The level of the event flow: `ok` only while events come and busy is no trouble. */
  flowLevel: Level;
}

export interface PanelView {
  status: Status;
  health: Health;
  scalerAlarms: ScalerAlarm[];
  /** The points after the time that was asked for, on the monotonic clock. */
  trend: TrendPoint[];
  /** Now, on both of the master's clocks. The wall clock may be stepped at any time. */
  clock: { monotonicSeconds: number; wallSeconds: number };
  emulator: { rateHz: number; occupancy: number; faults: Record<string, string> } | null;
}

export interface MessagePage extends LogPage {
  /** Set if the messages are not from the log files, and says why. */
  note?: string;
}

/** What a run's row opens to. */
export interface RunDetails {
  facts: [label: string, text: string][];
  trend: TrendPoint[];
  /** The run's configuration, as YAML. */
  settings: string;
}
