/** The points of a trend, from a run's status. */
import type { TrendPoint } from '../run-record/trend.js';
import type { Status } from './status.js';

/** A run's totals at one moment. */
export type RunTotals = Pick<Status, 'runSeconds' | 'events' | 'bytes' | 'busySeconds' | 'flaggedEvents'>;

export const ZERO_TOTALS: RunTotals = { runSeconds: 0, events: 0, bytes: 0, busySeconds: 0, flaggedEvents: 0 };

export function totalsOf({ runSeconds, events, bytes, busySeconds, flaggedEvents }: RunTotals): RunTotals {
  return { runSeconds, events, bytes, busySeconds, flaggedEvents };
}

export function meansBetween(first: RunTotals, last: RunTotals): Omit<TrendPoint, 'time'> {
  // A partition's totals fall when a segment is lost.
  const rise = (key: keyof RunTotals): number => Math.max(0, last[key] - first[key]);
  const ratio = (key: keyof RunTotals, base: keyof RunTotals): number =>
    rise(base) > 0 ? Number((rise(key) / rise(base)).toPrecision(4)) : 0;
  return {
    rateHz: ratio('events', 'runSeconds'),
    bytesPerSecond: ratio('bytes', 'runSeconds'),
    busyShare: Math.min(1, ratio('busySeconds', 'runSeconds')),
    flaggedShare: Math.min(1, ratio('flaggedEvents', 'events')),
  };
}
