import type { TrendPoint } from '../../../libs/run-record/trend.js';
import type { PanelView } from '../view-model.js';
import { byId } from './dom.js';
import { TrendCharts } from './trend-charts.js';

const MOST_POINTS = 600;
const LATE_ANSWER_SECONDS = 10;

const charts = new TrendCharts(byId('trends'));
let points: TrendPoint[] = [];
let masterPid: number | null = null;

export function latestTrendSeconds(): number {
  return points.at(-1)?.time ?? 0;
}

export function showTrends({ status, trend: newPoints, clock: { monotonicSeconds, wallSeconds } }: PanelView): void {
  const [{ pid }] = status.apps;
  // Another master has the port, or its PC has been started again.
  if (pid !== masterPid || monotonicSeconds < latestTrendSeconds() - LATE_ANSWER_SECONDS) points = [];
  masterPid = pid;
  points = [...points, ...newPoints.filter(({ time }) => time > latestTrendSeconds())].slice(-MOST_POINTS);
  charts.show(points.map((point) => ({ ...point, time: point.time - monotonicSeconds + wallSeconds })));
}
