/** How a run went over time. */
import type { Status } from './reports.js';

/** Means over the time since the point before. */
export interface TrendPoint {
  /** In seconds since 1970. */
  time: number;
  rateHz: number;
  bytesPerSecond: number;
  busyShare: number;
  flaggedShare: number;
}

/** The points of a run after the time `from`. */
export interface TrendPart {
  runNumber: number;
  from: number;
  points: TrendPoint[];
}

/** A run's totals at one moment. */
export type Reading = Pick<Status, 'runSeconds' | 'events' | 'bytes' | 'busySeconds' | 'flaggedEvents'>;

export const NO_READING: Reading = { runSeconds: 0, events: 0, bytes: 0, busySeconds: 0, flaggedEvents: 0 };

export function readingOf({ runSeconds, events, bytes, busySeconds, flaggedEvents }: Reading): Reading {
  return { runSeconds, events, bytes, busySeconds, flaggedEvents };
}

export function meansBetween(first: Reading, last: Reading): Omit<TrendPoint, 'time'> {
  // A partition's totals fall when a segment is lost.
  const rise = (key: keyof Reading): number => Math.max(0, last[key] - first[key]);
  const ratio = (key: keyof Reading, base: keyof Reading): number =>
    rise(base) > 0 ? Number((rise(key) / rise(base)).toPrecision(4)) : 0;
  return {
    rateHz: ratio('events', 'runSeconds'),
    bytesPerSecond: ratio('bytes', 'runSeconds'),
    busyShare: Math.min(1, ratio('busySeconds', 'runSeconds')),
    flaggedShare: Math.min(1, ratio('flaggedEvents', 'events')),
  };
}
