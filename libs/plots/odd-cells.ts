import { listNames } from '../base/units.js';
import type { GridPlot } from './plot.js';

/** By chance, a cell that should have this many is empty once in 160,000. */
const LEAST_TYPICAL = 12;
const [HOT_FACTOR, HOT_MARGIN] = [5, 15];
/** A row with fewer filled cells has no level of its own. */
const LEAST_FILLED = 3;
const MOSTLY = 0.75;

function medianOfFilled(counts: number[]): number {
  const filled = counts.filter((count) => count > 0).sort((first, second) => first - second);
  return filled[(filled.length - 1) >> 1] ?? 0;
}

/** Where a row should have entries. A board with fewer channels than the map is wide has no dead ones beyond them. */
function expectedSpan(row: number[]): [first: number, last: number] {
  const filled = row.filter((count) => count > 0).length;
  if (filled < LEAST_FILLED || filled >= MOSTLY * row.length) return [0, row.length - 1];
  return [row.findIndex((count) => count > 0), row.findLastIndex((count) => count > 0)];
}

/** Marks the dead and the hot cells of a map of counts, each held against the others of its row, and names them. */
export function withOddCells(plot: GridPlot, nameOf: (row: number, column: number) => string): GridPlot {
  const { counts, columns, rows } = plot;
  const [dead, hot]: number[][] = [[], []];
  const overall = medianOfFilled(counts);
  for (const first of rows.map((_, row) => row * columns.length)) {
    const row = counts.slice(first, first + columns.length);
    const typical = row.filter((count) => count > 0).length >= LEAST_FILLED ? medianOfFilled(row) : overall;
    const [from, to] = expectedSpan(row);
    for (const [column, count] of row.entries()) {
      if (count === 0 && typical >= LEAST_TYPICAL && column >= from && column <= to) dead.push(first + column);
      if (count > HOT_FACTOR * typical + HOT_MARGIN) hot.push(first + column);
    }
  }
  const listed = (label: string, cells: number[]): string[] => {
    const names = cells.map((cell) => nameOf(Math.floor(cell / columns.length), cell % columns.length));
    return names.length > 0 ? [`${label}: ${listNames(names)}.`] : [];
  };
  const note = [...listed('Dead', dead), ...listed('Hot', hot)].join(' ');
  return note ? { ...plot, note, dead, hot } : plot;
}
