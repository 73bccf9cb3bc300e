import { listNames } from '../base/text/units.js';
import type { GridPlot } from './plot.js';

/** The least expected count at which an empty cell is called dead. By chance, that happens once in 160,000. */
const LEAST_TYPICAL = 12;
const [HOT_FACTOR, HOT_MARGIN] = [5, 15];
/** A row with fewer filled cells than this has no typical count of its own. */
const LEAST_FILLED = 3;
const MOSTLY = 0.75;

function medianOfFilled(counts: number[]): number {
  const filled = counts.filter((count) => count > 0).sort((first, second) => first - second);
  return filled[(filled.length - 1) >> 1] ?? 0;
}

/** Where rows of one kind should have entries. A board with fewer channels than the map is wide has no dead ones beyond them. */
function expectedSpan(rows: number[][]): [first: number, last: number] {
  const isFilled = rows[0].map((_, column) => rows.some((row) => row[column] > 0));
  const filled = isFilled.filter(Boolean).length;
  if (filled < LEAST_FILLED || filled >= MOSTLY * isFilled.length) return [0, isFilled.length - 1];
  return [isFilled.indexOf(true), isFilled.lastIndexOf(true)];
}

/**
 * Marks and names the dead and the hot cells of a map of counts, comparing each with the others of its row. Rows of the
 * same kind should have the same cells.
 */
export function withOddCells(
  plot: GridPlot,
  nameOf: (row: number, column: number) => string,
  kindOf: (row: number) => unknown = (row) => row,
): GridPlot {
  const width = plot.columns.length;
  const rows = plot.rows.map((_, row) => plot.counts.slice(row * width, (row + 1) * width));
  const [dead, hot]: number[][] = [[], []];
  const [deadNames, hotNames]: string[][] = [[], []];
  const overall = medianOfFilled(plot.counts);
  for (const [row, counts] of rows.entries()) {
    const filled = counts.filter((count) => count > 0).length;
    const typical = filled >= LEAST_FILLED ? medianOfFilled(counts) : overall;
    const [from, to] = expectedSpan(rows.filter((_, other) => kindOf(other) === kindOf(row)));
    for (const [column, count] of counts.entries()) {
      const isDead = count === 0 && typical >= LEAST_TYPICAL && column >= from && column <= to;
      const isHot = count > HOT_FACTOR * typical + HOT_MARGIN;
      if (isDead || isHot) (isDead ? dead : hot).push(row * width + column);
      if (isHot) hotNames.push(nameOf(row, column));
      if (isDead && filled > 0) deadNames.push(nameOf(row, column));
    }
    if (filled === 0 && typical >= LEAST_TYPICAL)
      deadNames.unshift(`all of ${`${plot.yLabel} ${plot.rows[row]}`.trim()}`);
  }
  const listed = (label: string, names: string[]): string[] =>
    names.length > 0 ? [`${label}: ${listNames(names)}.`] : [];
  const note = [...listed('Dead', deadNames), ...listed('Hot', hotNames)].join(' ');
  return note ? { ...plot, note, dead, hot } : plot;
}
