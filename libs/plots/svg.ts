/** Draws plots as SVG, for the panel and the reports alike. Colours come from the classes in plots.css. */
import { drawBars, drawSpectrum } from './draw/bars.js';
import { type Drawing, Width } from './draw/canvas.js';
import { drawGrid } from './draw/grid.js';
import { drawLines } from './draw/lines.js';
import { drawWaves } from './draw/waves.js';
import { type Html, markup } from './html.js';
import type { Plot } from './plot.js';

function drawingOf(plot: Plot): Drawing {
  switch (plot.kind) {
    case 'bars':
      return drawBars(plot);
    case 'spectrum':
      return drawSpectrum(plot);
    case 'grid':
      return drawGrid(plot);
    case 'lines':
      return drawLines(plot);
    case 'waves':
      return drawWaves(plot);
  }
}

export function drawPlot(plot: Plot): Html {
  const { canvas, body, legend = '' } = drawingOf(plot);
  const { width, height, area } = canvas;
  const note = plot.note ? markup` <small>${plot.note}</small>` : '';
  const xTitle = markup`<text x="${area.xAt(0.5)}" y="${height - 6}" text-anchor="middle">${plot.xLabel}</text>`;
  const yTitle = markup`<text transform="translate(11 ${area.yAt(0.5)}) rotate(-90)" text-anchor="middle">${plot.yLabel}</text>`;
  const picture = markup`<svg viewBox="0 0 ${width} ${height}" role="img" aria-label="${plot.title}">${body}${xTitle}${yTitle}</svg>`;
  return markup`<figure class="${width === Width.Page ? 'plot wide' : 'plot'}"><figcaption><b>${plot.title}</b>${note}${legend}</figcaption>${picture}</figure>`;
}
