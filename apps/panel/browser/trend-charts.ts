import { unitFor } from '../../../libs/base/text/units.js';
import type { TrendPoint } from '../../../libs/run-record/trend.js';
import { TREND_KINDS, type TrendKind } from '../../../libs/analysis/plots/trend-plots.js';
import { axis, colour } from '../../../libs/plots/browser/axes.js';
import { Chart, type ChartSpec } from '../../../libs/plots/browser/chart.js';
import { element } from './dom.js';
import { formatClock, formatDate } from './formats.js';

const LEAST_HEIGHT = 108;
/** Up to this height of the window, the links need all the room that there is. */
const SMALL_WINDOW_HEIGHT = 800;
const TIME_STEPS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 86_400, 604_800];

let chartGroups = 0;

function withUnit(value: number, { units }: TrendKind, scale = value): string {
  const [unit, size] = unitFor(scale, units);
  return `${Number((value / size).toPrecision(3))} ${unit}`;
}

function specOf(kind: TrendKind, group: string): ChartSpec {
  return {
    options: {
      height: LEAST_HEIGHT,
      padding: [8, 26, 0, 0],
      cursor: { sync: { key: group } },
      scales: { y: { range: (_chart, _least, most) => [0, 1.1 * Math.max(most, kind.leastTop)] } },
      axes: [
        axis({ size: 22, space: 70, incrs: TIME_STEPS, values: (_, ticks) => ticks.map(formatClock) }),
        axis({ size: 70, space: 22, values: (_, ticks) => ticks.map((tick) => withUnit(tick, kind, ticks.at(-1))) }),
      ],
      series: [{}, { stroke: colour('accent'), width: 2, points: { show: ({ data }) => data[0].length === 1 } }],
    },
    data: [[], []],
    readOut: ({ data: [times, values] }, index) =>
      `${withUnit(values[index] ?? 0, kind)} at ${formatDate(times[index]).slice(5)}`,
  };
}

const heightOf = (): number => LEAST_HEIGHT + Math.max(0, Math.round((innerHeight - SMALL_WINDOW_HEIGHT) / 3));

/** Rate, throughput, busy and flagged share side by side, under one cursor. */
export class TrendCharts {
  private readonly charts: Chart[];

  constructor(parent: HTMLElement) {
    const group = String(chartGroups++);
    this.charts = TREND_KINDS.map((kind) => {
      const [holder, readout] = [element('div'), element('span', { className: 'readout' })];
      parent.append(element('div', { className: 'card' }, element('h2', {}, kind.title, readout), holder));
      return new Chart(specOf(kind, group), holder, readout, heightOf);
    });
  }

  show(points: TrendPoint[]): void {
    for (const [index, { uplot }] of this.charts.entries())
      uplot.setData([points.map(({ time }) => time), points.map(TREND_KINDS[index].valueOf)]);
  }

  destroy(): void {
    for (const chart of this.charts) chart.destroy();
  }
}
