/** Finds and names the dead and the hot cells of a map. */
import type { GridPlot } from './plot.js';

/** The least expected count at which an empty cell is called dead. By chance, that happens once in 160,000. */
const LEAST_TYPICAL = 12;
const [HOT_FACTOR, HOT_MARGIN] = [5, 15];
/** Fewer filled cells than this have no typical count of their own. */
const LEAST_FILLED = 3;
const MOSTLY = 0.75;
/** A cell with less than this share of the typical count has stray entries. They do not show that a board has the channel. */
const STRAY_SHARE = 0.1;

export interface CellNames {
  /** As in `['tdc-1 channel', 5]`. */
  nameOf(this: void, row: number, column: number): [series: string, number: number];
}

export interface CellRules extends CellNames {
  /** What a cell is for, if the user has said. It is compared with the row's others of that use, and never if `unused`. */
  useOf?(this: void, row: number, column: number): string | undefined;
  /** Rows of one kind should have the same cells. */
  kindOf?(this: void, row: number): unknown;
}

/** The median of the filled cells, without those that have next to nothing beside the third fullest. */
export function typicalOf(counts: readonly number[]): number {
  const filled = counts.filter((count) => count > 0).sort((first, second) => first - second);
  const third = filled[Math.max(0, filled.length - LEAST_FILLED)];
  const real = filled.filter((count) => count >= STRAY_SHARE * STRAY_SHARE * third);
  return real[(real.length - 1) >> 1] ?? 0;
}

/** As in "3..7, 31". */
function rangesOf(numbers: number[]): string {
  const sorted = numbers.toSorted((one, other) => one - other);
  const firsts = sorted.filter((number, at) => sorted[at - 1] !== number - 1);
  const lasts = sorted.filter((number, at) => sorted[at + 1] !== number + 1);
  return firsts.map((first, nth) => (first === lasts[nth] ? first : `${first}..${lasts[nth]}`)).join(', ');
}

/** `dead` and `hot` are indices into the counts. All are named, and the rows of `silentRows` as a whole. */
export function withMarks(
  plot: GridPlot,
  { dead, hot }: Record<'dead' | 'hot', number[]>,
  { nameOf }: CellNames,
  silentRows: number[] = [],
): GridPlot {
  const width = plot.columns.length;
  const namesOf = (cells: number[]): string[] => {
    const bySeries = new Map<string, number[]>();
    for (const cell of cells) {
      const [series, number] = nameOf(Math.floor(cell / width), cell % width);
      bySeries.set(series, [...(bySeries.get(series) ?? []), number]);
    }
    return [...bySeries].map(([series, numbers]) => `${series} ${rangesOf(numbers)}`);
  };
  const deadNames = [
    ...silentRows.map((row) => `all of ${`${plot.yLabel} ${plot.rows[row]}`.trim()}`),
    ...namesOf(dead.filter((cell) => !silentRows.includes(Math.floor(cell / width)))),
  ];
  const listed = (label: string, names: string[]): string[] =>
    names.length > 0 ? [`${label}: ${names.join('; ')}.`] : [];
  const note = [...listed('Dead', deadNames), ...listed(plot.hotMeans ?? 'Hot', namesOf(hot))].join(' ');
  return note ? { ...plot, note, dead, hot } : plot;
}

/** Where rows of one kind should have entries. A board with fewer channels than the map is wide has no dead ones beyond them. */
function expectedSpan(rows: boolean[][], isInMap: boolean[]): [first: number, last: number] {
  const isFilled = isInMap.map((_, column) => rows.some((row) => row[column]));
  const [filled, first, last] = [isFilled.filter(Boolean).length, isInMap.indexOf(true), isInMap.lastIndexOf(true)];
  if (filled === 0 || filled >= MOSTLY * (last - first + 1)) return [first, last];
  return filled < LEAST_FILLED ? [0, -1] : [isFilled.indexOf(true), isFilled.lastIndexOf(true)];
}

/** For a map of counts, in which each cell is compared with the others of its row. */
export function withOddCells(plot: GridPlot, rules: CellRules): GridPlot {
  const { useOf = () => undefined, kindOf = (row) => row } = rules;
  const width = plot.columns.length;
  const rows = plot.rows.map((_, row) => plot.counts.slice(row * width, (row + 1) * width));
  const overall = typicalOf(plot.counts);
  const typicalAmong = (counts: number[], otherwise: number): number =>
    counts.filter((count) => count > 0).length >= LEAST_FILLED ? typicalOf(counts) : otherwise;
  const isAlive = rows.map((counts) => {
    const least = STRAY_SHARE * typicalAmong(counts, overall);
    return counts.map((count) => count > least);
  });
  const isInMap = plot.columns.map((_, column) => isAlive.some((row) => row[column]));
  const [dead, hot, silentRows]: number[][] = [[], [], []];
  for (const [row, counts] of rows.entries()) {
    const uses = counts.map((_, column) => useOf(row, column));
    const peersOf = (use?: string): number[] => counts.filter((_, column) => uses[column] === use);
    const ofRow = typicalAmong(counts, overall);
    const typicals = new Map([...new Set(uses)].map((use) => [use, typicalAmong(peersOf(use), NaN)]));
    const [from, to] = expectedSpan(
      isAlive.filter((_, other) => kindOf(other) === kindOf(row)),
      isInMap,
    );
    const deadBefore = dead.length;
    for (const [column, count] of counts.entries()) {
      const [use, ofPeers] = [uses[column], typicals.get(uses[column]) as number];
      if (use === 'unused') continue;
      const isExpected = use !== undefined || (column >= from && column <= to);
      if (count === 0 && isExpected && (ofPeers || ofRow) >= LEAST_TYPICAL) dead.push(row * width + column);
      // A named channel with no peers, such as a start counter, may have any rate.
      if (count > HOT_FACTOR * (use === undefined ? ofPeers || ofRow : ofPeers) + HOT_MARGIN)
        hot.push(row * width + column);
    }
    if (dead.length > deadBefore && counts.every((count) => count === 0)) silentRows.push(row);
  }
  return withMarks(plot, { dead, hot }, rules, silentRows);
}
