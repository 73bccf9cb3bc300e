import { formatCount, listNames } from '../../libs/base/text/units.js';
import { markup } from '../../libs/plots/html.js';
import { htmlPlots, htmlTable, standalonePage } from '../../libs/plots/page.js';
import type { LinePlot } from '../../libs/plots/plot.js';
import type { ScanPoint } from './scan.js';

/** What `srod scan --json` prints. */
export interface ScanOutcome {
  register: string;
  quantity: string;
  points: ScanPoint[];
  /** By link: the value at which its quantity has a peak, or null. */
  peaks: Record<string, number | null>;
  /** What the scan lacks, in sentences. */
  problems: string[];
}

/** A peak stands this many standard errors above both ends of the range. */
const PEAK_ERRORS = 3;

const linksOf = (points: ScanPoint[]): string[] => [...new Set(points.flatMap(({ links }) => Object.keys(links)))];

function curveOf(link: string, points: ScanPoint[], errorsAdded = 0): [value: number, measure: number][] {
  const measured = points.flatMap(({ value, links, errors }): [number, number][] =>
    typeof links[link] === 'number' ? [[value, links[link] + errorsAdded * (errors[link] ?? 0)]] : [],
  );
  return measured.sort(([a], [b]) => a - b);
}

function peakOf(link: string, points: ScanPoint[]): number | null {
  const taken = points
    .filter(({ events, links }) => events > 0 || links[link] === 0)
    .sort((one, other) => one.value - other.value);
  // Where there were events and no hits, there is no share or mean, and surely no peak.
  const heightOf = ({ links }: ScanPoint): number => links[link] ?? -Infinity;
  const top = taken.reduce((best, point) => (heightOf(point) > heightOf(best) ? point : best), taken[0]);
  const isBelow = (end: ScanPoint): boolean =>
    heightOf(top) - heightOf(end) > PEAK_ERRORS * Math.hypot(top.errors[link] ?? 0, end.errors[link] ?? 0);
  return top && isBelow(taken[0]) && isBelow(taken[taken.length - 1]) ? top.value : null;
}

/** `wanted` is how many points there should be. */
export function resultOf(register: string, quantity: string, points: ScanPoint[], wanted: number): ScanOutcome {
  const empty = points.filter(({ events }) => events === 0).map(({ value }) => String(value));
  const problems = [
    points.length < wanted && `Interrupted after ${points.length} of ${wanted} points.`,
    empty.length > 0 && `No events came at ${register} = ${listNames(empty)}. With a beam in spills, use --events.`,
  ].filter((problem) => problem !== false);
  const peaks = Object.fromEntries(linksOf(points).map((link) => [link, peakOf(link, points)]));
  return { register, quantity, points, peaks, problems };
}

function formatMeasure(measure: number | null | undefined): string {
  if (typeof measure !== 'number') return '';
  return Math.abs(measure) >= 1000 ? formatCount(measure) : measure.toFixed(Math.abs(measure) >= 100 ? 1 : 2);
}

export function rowsOf({ register, points, peaks }: ScanOutcome): string[][] {
  const names = linksOf(points);
  return [
    [register, 'run', 'events', 'flagged', ...names],
    ...points.map(({ value, runNumber, events, flaggedEvents, links, errors, mean }) => [
      ...[value, runNumber].map(String),
      ...[events, flaggedEvents].map(formatCount),
      ...names.map((name) =>
        events === 0
          ? 'empty'
          : [links[name], typeof mean === 'number' ? errors[name] : null]
              .map(formatMeasure)
              .filter(Boolean)
              .join(' ± '),
      ),
    ]),
    ['peak at', '', '', '', ...names.map((name) => String(peaks[name] ?? 'none'))],
  ];
}

export function scanPageOf(result: ScanOutcome): string {
  const { register, quantity, points, peaks, problems } = result;
  const plotOf = (link: string): LinePlot => ({
    kind: 'lines',
    title: link,
    note: peaks[link] === null ? 'no clear peak' : `highest at ${register} = ${peaks[link]}`,
    xLabel: register,
    yLabel: quantity,
    isLogarithmic: false,
    fitsRange: true,
    series: [
      { name: quantity, points: curveOf(link, points) },
      { name: 'plus its error', points: curveOf(link, points, 1) },
      { name: 'less its error', points: curveOf(link, points, -1) },
    ].slice(0, points[0].mean === undefined ? 1 : 3),
  });
  return standalonePage(
    `Scan of ${register}`,
    markup`<p><b>${problems.join(' ')}</b></p>${htmlPlots(linksOf(points).map(plotOf))}<h2>${quantity}</h2>${htmlTable(rowsOf(result))}`,
  );
}
