import type UPlot from 'uplot';
import type { PanelView, TrendPoint } from '../view-model.js';
import { byId, element } from './dom.js';

/** Loaded by a script tag of its own. */
declare const uPlot: typeof UPlot;

const HEIGHT = 150;
const MOST_POINTS = 600;
const LATE_ANSWER_SECONDS = 10;
const TRENDS = [
  { title: 'Rate in kHz', scale: 1e-3, leastTop: 1 },
  { title: 'Throughput in MB/s', scale: 1e-6, leastTop: 1 },
  { title: 'Busy in %', scale: 100, leastTop: 90 },
];

let points: TrendPoint[] = [];
const colour = (name: string) => (): string => getComputedStyle(document.body).getPropertyValue(name);
const clock = (seconds: number): string => new Date(1000 * seconds).toTimeString().slice(0, 8);

const charts = TRENDS.map(({ title, leastTop }) => {
  const holder = element('div');
  byId('trends').append(element('div', { className: 'card' }, element('h2', {}, title), holder));
  const axis = { stroke: colour('--faint'), grid: { stroke: colour('--rule'), width: 1 }, ticks: { show: false } };
  const options: UPlot.Options = {
    width: 300,
    height: HEIGHT,
    legend: { show: false },
    cursor: { show: false },
    scales: { y: { range: (_chart, _least, most) => [0, 1.1 * Math.max(most, leastTop)] } },
    axes: [
      {
        ...axis,
        size: 28,
        space: 80,
        incrs: [1, 2, 5, 10, 30, 60, 120, 300],
        values: (_chart, ticks) => ticks.map(clock),
      },
      axis,
    ],
    series: [{}, { stroke: colour('--accent'), width: 2, points: { show: false } }],
  };
  const chart = new uPlot(options, [[], []], holder);
  new ResizeObserver(() =>
    requestAnimationFrame(() => holder.clientWidth > 0 && chart.setSize({ width: holder.clientWidth, height: HEIGHT })),
  ).observe(holder);
  return chart;
});

export function latestTrendSeconds(): number {
  return points.at(-1)?.[0] ?? 0;
}

export function showTrends({ trend: newPoints, clock: { monotonicSeconds, wallSeconds } }: PanelView): void {
  // The master's PC has been started again.
  if (monotonicSeconds < latestTrendSeconds() - LATE_ANSWER_SECONDS) points = [];
  points = [...points, ...newPoints.filter(([seconds]) => seconds > latestTrendSeconds())].slice(-MOST_POINTS);
  for (const [index, chart] of charts.entries()) {
    chart.setData([
      points.map(([seconds]) => seconds - monotonicSeconds + wallSeconds),
      points.map((point) => point[index + 1] * TRENDS[index].scale),
    ]);
  }
}
