import { type Html, markup } from '../html.js';
import type { GridPlot } from '../plot.js';
import { binLabels, LETTER_WIDTH, longestOf, short } from './axes.js';
import { type Canvas, canvasOf, type Drawing, USUAL_AREA_HEIGHT, Width } from './canvas.js';

const MOST_ROW_LABELS = 16;
const NAMED_ROW_HEIGHT = 14;
const LONGEST_NAME = 20;
const TALLEST_NAMED_ROW = 56;

/** The middle goes, since names that begin alike mostly differ at the end. */
function abridged(name: string): string {
  const letters = [...name];
  if (letters.length <= LONGEST_NAME) return name;
  return [...letters.slice(0, LONGEST_NAME / 2 - 1), '…', ...letters.slice(-LONGEST_NAME / 2)].join('');
}

function canvasForNames(names: string[]): Canvas {
  const left = 24 + LETTER_WIDTH * longestOf(names);
  if (names.length <= MOST_ROW_LABELS)
    return canvasOf({ left, areaHeight: Math.min(USUAL_AREA_HEIGHT, TALLEST_NAMED_ROW * names.length) });
  return canvasOf({ left, width: Width.Page, areaHeight: NAMED_ROW_HEIGHT * names.length });
}

export function drawGrid({ columns, rows, counts, namesEveryRow }: GridPlot): Drawing {
  const names = rows.map(abridged);
  const canvas = namesEveryRow ? canvasForNames(names) : canvasOf();
  const { area } = canvas;
  const most = counts.reduce((highest, count) => Math.max(highest, count), 1);
  const size = markup`width="${area.width / columns.length}" height="${area.height / rows.length}"`;
  const cell = (count: number, index: number): Html | string => {
    if (count === 0) return '';
    const [row, column] = [Math.floor(index / columns.length), index % columns.length];
    const place = markup`x="${area.xAt(column / columns.length)}" y="${area.yAt(1 - row / rows.length)}"`;
    const where = namesEveryRow ? `${names[row]}, ${columns[column]}: ` : '';
    return markup`<rect class="bar" ${place} ${size} opacity="${0.12 + (0.88 * count) / most}"><title>${where}${count}</title></rect>`;
  };
  const scale = markup`<text x="${area.xAt(1)}" y="${canvas.height - 6}" text-anchor="end">strongest: ${short(most)}</text>`;
  const rowLabels = binLabels(names, namesEveryRow ? rows.length : MOST_ROW_LABELS, (share, text) =>
    area.yLabel(1 - share, text),
  );
  return { canvas, body: markup`${counts.map(cell)}${area.frame()}${scale}${area.xBinLabels(columns)}${rowLabels}` };
}
