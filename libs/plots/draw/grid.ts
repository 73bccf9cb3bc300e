import { abridged } from '../../base/units.js';
import { type Html, markup } from '../html.js';
import type { GridPlot } from '../plot.js';
import { binLabels, LETTER_WIDTH, LINE_HEIGHT, longestOf } from './axes.js';
import { type Canvas, canvasOf, type Drawing, USUAL_AREA_HEIGHT, Width } from './canvas.js';
import { colourAt, colourAxis, drawColourScale, SCALE_WIDTH } from './colour-scale.js';

const MOST_ROW_LABELS = 16;
const NAMED_ROW_HEIGHT = 14;
const LONGEST_NAME = 20;
const TALLEST_NAMED_ROW = 56;
/** More than coordinates are rounded by. A seam between two cells would look like a dead channel. */
const OVERLAP = 0.05;

function canvasForNames(names: string[]): Canvas {
  const margins = { left: 24 + LETTER_WIDTH * longestOf(names), right: SCALE_WIDTH };
  if (names.length <= MOST_ROW_LABELS)
    return canvasOf({ ...margins, areaHeight: Math.min(USUAL_AREA_HEIGHT, TALLEST_NAMED_ROW * names.length) });
  return canvasOf({ ...margins, width: Width.Page, areaHeight: NAMED_ROW_HEIGHT * names.length });
}

export function drawGrid({ columns, rows, counts, namesEveryRow, dead = [], hot = [] }: GridPlot): Drawing {
  const names = rows.map((name) => abridged(name, LONGEST_NAME, rows));
  const canvas = namesEveryRow ? canvasForNames(names) : canvasOf({ right: SCALE_WIDTH });
  const { area } = canvas;
  const axis = colourAxis(counts);
  const size = markup`width="${area.width / columns.length + OVERLAP}" height="${area.height / rows.length + OVERLAP}"`;
  const cell = (index: number, look: Html): Html => {
    const [row, column] = [Math.floor(index / columns.length), index % columns.length];
    const place = markup`x="${area.xAt(column / columns.length)}" y="${area.yAt(1 - row / rows.length)}"`;
    const where = namesEveryRow ? `${names[row]}, ${columns[column]}: ` : '';
    return markup`<rect ${place} ${size} ${look}><title>${where}${counts[index]}</title></rect>`;
  };
  const filled = counts.map((count, index) =>
    count === 0 ? '' : cell(index, markup`fill="${colourAt(axis.shareOf(count))}"`),
  );
  const marks = [
    dead.map((index) => cell(index, markup`class="dead"`)),
    hot.map((index) => cell(index, markup`class="hot"`)),
  ];
  const rowLabels = binLabels(names, namesEveryRow ? rows.length : MOST_ROW_LABELS, (share, text) =>
    area.yLabel(1 - share, text),
  );
  const hasNamedColumns = columns.some((column) => Number.isNaN(Number(column)));
  const columnLabels = hasNamedColumns ? area.xNames(columns) : area.xBinLabels(columns);
  const moreLines = hasNamedColumns ? area.linesFor(columns) - 1 : 0;
  const labels = markup`${drawColourScale(area, axis)}${columnLabels}${rowLabels}`;
  const keys = [
    dead.length > 0 ? markup` <span class="dead">■ dead</span>` : '',
    hot.length > 0 ? markup` <span class="hot">□ hot</span>` : '',
  ];
  return {
    canvas: { ...canvas, height: canvas.height + moreLines * LINE_HEIGHT },
    body: markup`<g class="cells">${filled}</g>${area.frame()}${marks}${labels}`,
    legend: markup`${keys}`,
  };
}
