import type UPlot from 'uplot';
import { unitFor } from '../../../libs/base/units.js';
import type { TrendPoint } from '../../../libs/run-record/trend.js';
import { TREND_KINDS, type TrendKind } from '../../../libs/analysis/trend-plots.js';
import { element, setText } from './dom.js';
import { formatClock, formatDate } from './formats.js';

/** Loaded by a script tag of its own. */
declare const uPlot: typeof UPlot;

const LEAST_HEIGHT = 108;
/** Up to this height of the window, the links need all the room that there is. */
const SMALL_WINDOW_HEIGHT = 800;
const TIME_STEPS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 86_400, 604_800];

const colour = (name: string) => (): string => getComputedStyle(document.body).getPropertyValue(name);
const darkScheme = matchMedia('(prefers-color-scheme: dark)');
let chartGroups = 0;

function withUnit(value: number, { units }: TrendKind, scale = value): string {
  const [unit, size] = unitFor(scale, units);
  return `${Number((value / size).toPrecision(3))} ${unit}`;
}

function createChart(kind: TrendKind, group: string, holder: HTMLElement, readout: HTMLElement): UPlot {
  const axis = { stroke: colour('--faint'), grid: { stroke: colour('--rule'), width: 1 }, ticks: { show: false } };
  const readOut = ({ cursor: { idx: index }, data: [times, values] }: UPlot): void =>
    setText(
      readout,
      typeof index === 'number' && index < times.length
        ? `${withUnit(values[index] ?? 0, kind)} at ${formatDate(times[index]).slice(5)}`
        : '',
    );
  const options: UPlot.Options = {
    width: 280,
    height: LEAST_HEIGHT,
    padding: [8, 26, 0, 0],
    legend: { show: false },
    cursor: { y: false, sync: { key: group }, drag: { x: false } },
    scales: { y: { range: (_chart, _least, most) => [0, 1.1 * Math.max(most, kind.leastTop)] } },
    axes: [
      { ...axis, size: 22, space: 70, incrs: TIME_STEPS, values: (_chart, ticks) => ticks.map(formatClock) },
      {
        ...axis,
        size: 70,
        space: 22,
        values: (_chart, ticks) => ticks.map((tick) => withUnit(tick, kind, ticks.at(-1))),
      },
    ],
    series: [{}, { stroke: colour('--accent'), width: 2, points: { show: ({ data }) => data[0].length === 1 } }],
    hooks: { setCursor: [readOut] },
  };
  return new uPlot(options, [[], []], holder);
}

/** Rate, throughput, busy and flagged share side by side, under one cursor. */
export class TrendCharts {
  private readonly charts: UPlot[];
  private readonly resizing = new ResizeObserver(() => requestAnimationFrame(() => this.fit()));
  /** A canvas keeps the colours that it was drawn in. */
  private readonly recolour = (): void => this.charts.forEach((chart) => chart.redraw());

  constructor(parent: HTMLElement) {
    const group = String(chartGroups++);
    this.charts = TREND_KINDS.map((kind) => {
      const [holder, readout] = [element('div'), element('span', { className: 'readout' })];
      parent.append(element('div', { className: 'card' }, element('h2', {}, kind.title, readout), holder));
      return createChart(kind, group, holder, readout);
    });
    this.resizing.observe(parent);
    darkScheme.addEventListener('change', this.recolour);
  }

  show(points: TrendPoint[]): void {
    for (const [index, chart] of this.charts.entries())
      chart.setData([points.map(({ time }) => time), points.map(TREND_KINDS[index].valueOf)]);
  }

  destroy(): void {
    this.resizing.disconnect();
    darkScheme.removeEventListener('change', this.recolour);
    for (const chart of this.charts) chart.destroy();
  }

  private fit(): void {
    const height = LEAST_HEIGHT + Math.max(0, Math.round((innerHeight - SMALL_WINDOW_HEIGHT) / 3));
    for (const chart of this.charts) {
      const width = chart.root.parentElement?.clientWidth;
      if (width) chart.setSize({ width, height });
    }
  }
}
