import { formatCount } from '../../libs/base/text/units.js';
import { markup } from '../../libs/plots/html.js';
import { htmlPlots, htmlTable, standalonePage } from '../../libs/plots/page.js';
import type { LinePlot } from '../../libs/plots/plot.js';
import type { ScanPoint } from './scan.js';

/** What `srod scan --json` prints. */
export interface ScanOutcome {
  register: string;
  quantity: string;
  points: ScanPoint[];
  /** By link: the value at which its quantity is highest, or null if it is the same at all. */
  peaks: Record<string, number | null>;
}

const linksOf = (points: ScanPoint[]): string[] => [...new Set(points.flatMap(({ links }) => Object.keys(links)))];

function curveOf(link: string, points: ScanPoint[]): [value: number, measure: number][] {
  const measured = points.flatMap(({ value, links }): [number, number][] =>
    typeof links[link] === 'number' ? [[value, links[link]]] : [],
  );
  return measured.sort(([a], [b]) => a - b);
}

function peakOf(curve: [number, number][]): number | null {
  const highest = Math.max(...curve.map(([, measure]) => measure));
  return curve.every(([, measure]) => measure === highest)
    ? null
    : (curve.find(([, measure]) => measure === highest)?.[0] ?? null);
}

export function resultOf(register: string, quantity: string, points: ScanPoint[]): ScanOutcome {
  return {
    register,
    quantity,
    points,
    peaks: Object.fromEntries(linksOf(points).map((link) => [link, peakOf(curveOf(link, points))])),
  };
}

function formatMeasure(measure: number | null | undefined): string {
  if (typeof measure !== 'number') return '';
  return Math.abs(measure) >= 1000 ? formatCount(measure) : measure.toFixed(Math.abs(measure) >= 100 ? 1 : 2);
}

export function rowsOf({ register, points, peaks }: ScanOutcome): string[][] {
  const names = linksOf(points);
  return [
    [register, 'run', 'events', 'flagged', ...names],
    ...points.map(({ value, runNumber, events, flaggedEvents, links }) => [
      ...[value, runNumber].map(String),
      ...[events, flaggedEvents].map(formatCount),
      ...names.map((name) => formatMeasure(links[name])),
    ]),
    ['peak at', '', '', '', ...names.map((name) => String(peaks[name] ?? ''))],
  ];
}

export function scanPageOf(result: ScanOutcome): string {
  const { register, quantity, points, peaks } = result;
  const plotOf = (link: string): LinePlot => ({
    kind: 'lines',
    title: link,
    note: peaks[link] === null ? undefined : `highest at ${register} = ${peaks[link]}`,
    xLabel: register,
    yLabel: quantity,
    isLogarithmic: false,
    fitsRange: true,
    series: [{ name: '', points: curveOf(link, points) }],
  });
  return standalonePage(
    `Scan of ${register}`,
    markup`${htmlPlots(linksOf(points).map(plotOf))}<h2>${quantity}</h2>${htmlTable(rowsOf(result))}`,
  );
}
