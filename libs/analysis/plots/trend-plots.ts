/** The trends of a run, for the panel and the report alike. */
import { BYTE_UNITS, RATE_UNITS, unitFor } from '../../base/text/units.js';
import type { TrendPoint } from '../../run-record/trend.js';
import type { LinePlot } from '../../plots/plot.js';

export interface TrendKind {
  title: string;
  valueOf(this: void, point: TrendPoint): number;
  /** The units, each a thousand times the last. */
  units: string[];
  /** The axis reaches at least this far, so that tiny values look tiny. */
  leastTop: number;
}

export const TREND_KINDS: TrendKind[] = [
  { title: 'Rate', valueOf: ({ rateHz }) => rateHz, units: RATE_UNITS, leastTop: 1 },
  {
    title: 'Throughput',
    valueOf: ({ bytesPerSecond }) => bytesPerSecond,
    units: BYTE_UNITS.map((unit) => `${unit}/s`),
    leastTop: 100,
  },
  { title: 'Busy', valueOf: ({ busyShare }) => 100 * busyShare, units: ['%'], leastTop: 90 },
  { title: 'Flagged', valueOf: ({ flaggedShare }) => 100 * flaggedShare, units: ['%'], leastTop: 0.9 },
];

const TIME_UNITS: [unit: string, seconds: number][] = [
  ['hours', 3600],
  ['minutes', 60],
  ['seconds', 1],
];
const LEAST_TICKS = 4;

export function trendPlots(points: TrendPoint[], startedAt: string | undefined): LinePlot[] {
  if (points.length === 0) return [];
  const start = Date.parse(startedAt ?? '') / 1000 || points[0].time;
  const span = points[points.length - 1].time - start;
  const [timeUnit, seconds] = TIME_UNITS.find(([, size]) => span >= LEAST_TICKS * size) ?? TIME_UNITS[2];
  const xLabel = `${timeUnit} after ${new Date(1000 * start).toISOString().slice(0, 19).replace('T', ' ')} UTC`;
  return TREND_KINDS.map(({ title, valueOf, units }) => {
    const [yLabel, size] = unitFor(Math.max(...points.map(valueOf)), units);
    const curve = points.map((point): [number, number] => [(point.time - start) / seconds, valueOf(point) / size]);
    const series = [{ name: '', points: curve }];
    return { kind: 'lines', title, xLabel, yLabel, isLogarithmic: false, fitsRange: true, series };
  });
}
