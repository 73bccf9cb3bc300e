import uPlot from 'uplot';
import { abridged } from '../../base/text/units.js';
import type { GridPlot } from '../plot.js';
import {
  axis,
  binAxis,
  colour,
  columnAxis,
  LABEL_HEIGHT,
  LETTER_WIDTH,
  longestOf,
  needsLogScale,
  short,
  ticksAs,
} from './axes.js';
import { type ChartSpec, type PlotView, USUAL_HEIGHT } from './chart.js';

const LONGEST_NAME = 20;
const [LEAST_ROW_HEIGHT, TALLEST_NAMED_ROW, MARGINS] = [14, 56, 26];
const [SCALE_GAP, SCALE_WIDTH, SCALE_ROOM, SCALE_BANDS] = [8, 12, 70, 32];

type Box = [left: number, top: number, width: number, height: number];

interface ColourScale {
  ticks: number[];
  shareOf(count: number): number;
}

/** From dark blue to yellow. Its lightness rises all the way, so that it can be read with any colour vision. */
const colourAt = (share: number): string => `oklch(${0.4 + 0.5 * share} 0.14 ${275 - 175 * share})`;

function colourScale(counts: number[], isLog: boolean): ColourScale {
  const most = counts.reduce((one, other) => Math.max(one, other), 1);
  if (!isLog) return { ticks: [...new Set([0, Math.round(most / 2), most])], shareOf: (count) => count / most };
  const ticks = Array.from({ length: Math.floor(Math.log10(most)) + 1 }, (_, power) => 10 ** power);
  return { ticks, shareOf: (count) => Math.max(0, Math.log(count)) / Math.log(Math.max(2, most)) };
}

/** Where the columns begin and end on the x axis, from the left, and the rows on the y axis, from the top. */
function endsOf({ columns, rows, ranges }: GridPlot): Record<'x' | 'y', [number, number]> {
  return ranges
    ? { x: ranges.x, y: [ranges.y[1], ranges.y[0]] }
    : { x: [-0.5, columns.length - 0.5], y: [-0.5, rows.length - 0.5] };
}

/** The cell under the cursor. */
export function cellAt(
  chart: uPlot,
  plot: GridPlot,
  { left = 0, top = 0 }: Pick<uPlot.Cursor, 'left' | 'top'> = chart.cursor,
): [row: number, column: number] {
  const ends = endsOf(plot);
  const indexOf = (scale: 'x' | 'y', position: number, count: number): number => {
    const [from, to] = ends[scale];
    return Math.min(
      count - 1,
      Math.max(0, Math.floor((count * (chart.posToVal(position, scale) - from)) / (to - from))),
    );
  };
  return [indexOf('y', top, plot.rows.length), indexOf('x', left, plot.columns.length)];
}

function fill(ctx: CanvasRenderingContext2D, style: string, ...box: Box): void {
  ctx.fillStyle = style;
  ctx.fillRect(...box);
}

function paintCells(chart: uPlot, plot: GridPlot, scale: ColourScale): void {
  const [{ ctx, bbox }, { columns, rows, counts, dead = [], hot = [] }, ends] = [chart, plot, endsOf(plot)];
  // Cells end on whole pixels, since a seam between two would look like a dead channel.
  const edgeAt = (scale: 'x' | 'y', share: number): number =>
    Math.round(chart.valToPos(ends[scale][0] + share * (ends[scale][1] - ends[scale][0]), scale, true));
  const boxOf = (cell: number): Box => {
    const [row, column] = [Math.floor(cell / columns.length), cell % columns.length];
    const [left, top] = [edgeAt('x', column / columns.length), edgeAt('y', row / rows.length)];
    const [right, bottom] = [edgeAt('x', (column + 1) / columns.length), edgeAt('y', (row + 1) / rows.length)];
    return [left, top, Math.max(1, right - left), Math.max(1, bottom - top)];
  };
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  for (const [cell, count] of counts.entries())
    if (count > 0) fill(ctx, colourAt(scale.shareOf(count)), ...boxOf(cell));
  // Neither colour is on the scale, and they differ in lightness too.
  for (const cell of dead) fill(ctx, colour('dead')(), ...boxOf(cell));
  for (const cell of hot) fill(ctx, colour('hot')(), ...boxOf(cell));
  ctx.restore();
}

function paintScale({ ctx, bbox }: uPlot, scale: ColourScale): void {
  const { pxRatio } = uPlot;
  const yAt = (share: number): number => Math.round(bbox.top + bbox.height * (1 - share));
  const left = Math.round(bbox.left + bbox.width) + SCALE_GAP * pxRatio;
  ctx.save();
  for (let band = 0; band < SCALE_BANDS; band++) {
    const [top, bottom] = [yAt((band + 1) / SCALE_BANDS), yAt(band / SCALE_BANDS)];
    fill(ctx, colourAt((band + 0.5) / SCALE_BANDS), left, top, SCALE_WIDTH * pxRatio, bottom - top);
  }
  Object.assign(ctx, { fillStyle: colour('faint')(), textAlign: 'left', textBaseline: 'middle' });
  const hasRoom = bbox.height >= LEAST_ROW_HEIGHT * pxRatio * scale.ticks.length;
  for (const tick of hasRoom ? scale.ticks : [scale.ticks[0], scale.ticks[scale.ticks.length - 1]])
    ctx.fillText(short(tick), left + (SCALE_WIDTH + 4) * pxRatio, yAt(scale.shareOf(tick)));
  ctx.restore();
}

/** The colours are logarithmic where one hot cell would leave all others in one. */
export function gridOf(plot: GridPlot, view: PlotView): ChartSpec {
  const { columns, rows, counts, namesEveryRow, ranges } = plot;
  const { isLog = needsLogScale(counts) } = view;
  const [scale, ends] = [colourScale(counts, isLog), endsOf(plot)];
  const names = ranges ? rows : rows.map((name) => abridged(name, LONGEST_NAME, rows));
  const usualHeight = USUAL_HEIGHT - 2 * MARGINS;
  const namedHeight = Math.max(LEAST_ROW_HEIGHT * rows.length, Math.min(usualHeight, TALLEST_NAMED_ROW * rows.length));
  const numbers = { values: ticksAs(String), grid: { show: false } };
  const xAxis = ranges ? { ...numbers, size: LABEL_HEIGHT } : columnAxis(columns);
  const yAxis = ranges ? numbers : binAxis(names, namesEveryRow ? 1 : LEAST_ROW_HEIGHT, ({ bbox }) => bbox.height);
  return {
    isLog,
    options: {
      height: (namesEveryRow ? namedHeight : usualHeight) + MARGINS + xAxis.size,
      padding: [10, SCALE_ROOM, 0, 0],
      cursor: { y: true, points: { show: false } },
      scales: {
        x: { time: false, range: view.x ?? ends.x },
        y: { dir: ranges ? 1 : -1, range: view.y ?? ranges?.y ?? ends.y },
      },
      axes: [
        axis({ label: plot.xLabel, ...xAxis }),
        axis({ label: plot.yLabel, size: 12 + LETTER_WIDTH * longestOf(names), ...yAxis }),
      ],
      series: [{}, {}],
      hooks: { draw: [(chart) => paintCells(chart, plot, scale), (chart) => paintScale(chart, scale)] },
    },
    data: [ends.x, [null, null]],
    readOut(chart) {
      const [row, column] = cellAt(chart, plot);
      const named = (axis: string, label: string): string =>
        /^-?\d/.test(label) ? `${axis.split(',')[0]} ${label}` : label;
      return `${[named(plot.yLabel, rows[row]), named(plot.xLabel, columns[column])].filter(Boolean).join(', ')}: ${counts[row * columns.length + column]}`;
    },
  };
}
