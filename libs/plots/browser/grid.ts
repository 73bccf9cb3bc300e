import uPlot from 'uplot';
import { abridged } from '../../base/text/units.js';
import type { GridPlot } from '../plot.js';
import { axis, binAxis, colour, columnAxis, LETTER_WIDTH, longestOf, needsLogScale, short } from './axes.js';
import { type ChartSpec, USUAL_HEIGHT } from './chart.js';

const LONGEST_NAME = 20;
const [LEAST_ROW_HEIGHT, TALLEST_NAMED_ROW, MARGINS] = [14, 56, 26];
const [SCALE_GAP, SCALE_WIDTH, SCALE_ROOM, SCALE_BANDS] = [8, 12, 70, 32];

/** From dark blue to yellow. Its lightness rises all the way, so that it can be read with any colour vision. */
const colourAt = (share: number): string => `oklch(${0.4 + 0.5 * share} 0.14 ${275 - 175 * share})`;

/** Logarithmic where one hot cell would leave all others in one colour. */
function colourScale(counts: number[]): { ticks: number[]; shareOf(count: number): number } {
  const most = counts.reduce((one, other) => Math.max(one, other), 1);
  if (!needsLogScale(counts))
    return { ticks: [...new Set([0, Math.round(most / 2), most])], shareOf: (count) => count / most };
  const ticks = Array.from({ length: Math.floor(Math.log10(most)) + 1 }, (_, power) => 10 ** power);
  return { ticks, shareOf: (count) => Math.log(count) / Math.log(most) };
}

function paint({ ctx, bbox }: uPlot, { columns, rows, counts, dead = [], hot = [] }: GridPlot): void {
  const { pxRatio } = uPlot;
  const scale = colourScale(counts);
  // Cells end on whole pixels, since a seam between two would look like a dead channel.
  const xAt = (column: number): number => Math.round(bbox.left + (bbox.width * column) / columns.length);
  const yAt = (share: number): number => Math.round(bbox.top + bbox.height * share);
  const boxOf = (cell: number): [number, number, number, number] => {
    const [row, column] = [Math.floor(cell / columns.length), cell % columns.length];
    const [left, top] = [xAt(column), yAt(row / rows.length)];
    return [left, top, Math.max(1, xAt(column + 1) - left), Math.max(1, yAt((row + 1) / rows.length) - top)];
  };
  const fill = (style: string, ...box: [number, number, number, number]): void => {
    ctx.fillStyle = style;
    ctx.fillRect(...box);
  };
  ctx.save();
  for (const [cell, count] of counts.entries()) if (count > 0) fill(colourAt(scale.shareOf(count)), ...boxOf(cell));
  for (const cell of dead) fill(colour('mark')(), ...boxOf(cell));
  Object.assign(ctx, { strokeStyle: colour('mark')(), lineWidth: 2 * pxRatio });
  for (const cell of hot) ctx.strokeRect(...boxOf(cell));

  const left = xAt(columns.length) + SCALE_GAP * pxRatio;
  for (let band = 0; band < SCALE_BANDS; band++) {
    const [top, bottom] = [yAt(1 - (band + 1) / SCALE_BANDS), yAt(1 - band / SCALE_BANDS)];
    fill(colourAt((band + 0.5) / SCALE_BANDS), left, top, SCALE_WIDTH * pxRatio, bottom - top);
  }
  Object.assign(ctx, { fillStyle: colour('faint')(), textAlign: 'left', textBaseline: 'middle' });
  const hasRoom = bbox.height >= LEAST_ROW_HEIGHT * pxRatio * scale.ticks.length;
  for (const tick of hasRoom ? scale.ticks : [scale.ticks[0], scale.ticks[scale.ticks.length - 1]])
    ctx.fillText(short(tick), left + (SCALE_WIDTH + 4) * pxRatio, yAt(1 - scale.shareOf(tick)));
  ctx.restore();
}

export function gridOf(plot: GridPlot): ChartSpec {
  const { columns, rows, counts, namesEveryRow } = plot;
  const names = rows.map((name) => abridged(name, LONGEST_NAME, rows));
  const usualHeight = USUAL_HEIGHT - 2 * MARGINS;
  const namedHeight = Math.max(LEAST_ROW_HEIGHT * rows.length, Math.min(usualHeight, TALLEST_NAMED_ROW * rows.length));
  const xAxis = columnAxis(columns);
  const yAxis = binAxis(names, namesEveryRow ? 1 : LEAST_ROW_HEIGHT, ({ bbox }) => bbox.height);
  return {
    options: {
      height: (namesEveryRow ? namedHeight : usualHeight) + MARGINS + xAxis.size,
      padding: [10, SCALE_ROOM, 0, 0],
      cursor: { y: true },
      scales: {
        x: { time: false, range: [-0.5, columns.length - 0.5] },
        y: { dir: -1, range: [-0.5, rows.length - 0.5] },
      },
      axes: [
        axis({ label: plot.xLabel, ...xAxis }),
        axis({ label: plot.yLabel, size: 12 + LETTER_WIDTH * longestOf(names), ...yAxis }),
      ],
      series: [{}, {}],
      hooks: { draw: [(chart) => paint(chart, plot)] },
    },
    data: [[...columns.keys()], columns.map(() => null)],
    readOut(chart, column) {
      const row = Math.min(rows.length - 1, Math.max(0, Math.round(chart.posToVal(chart.cursor.top ?? 0, 'y'))));
      const named = (axis: string, label: string): string =>
        /^\d/.test(label) ? `${axis.split(',')[0]} ${label}` : label;
      return `${[named(plot.yLabel, rows[row]), named(plot.xLabel, columns[column])].filter(Boolean).join(', ')}: ${counts[row * columns.length + column]}`;
    },
  };
}
