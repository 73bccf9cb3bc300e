/** A plot's place in a page: its caption, and its data for browser/draw.ts. */
import { type Html, markup } from './html.js';
import type { Plot } from './plot.js';

/** A map with more named rows takes the page's whole width. */
const MOST_ROWS_IN_A_COLUMN = 16;
const LINE_PATTERNS = ['━', '╍', '┈', '╼'];

const key = (look: string, sign: string, name: string): Html => markup` <span class="${look}">${sign} ${name}</span>`;
const lineKey = (name: string, nth: number): Html => key(`series-${nth}`, LINE_PATTERNS[nth], name);

function legendOf(plot: Plot): (Html | '')[] {
  if (plot.kind === 'lines') return plot.series.map(({ name }, nth) => (name ? lineKey(name, nth) : ''));
  if (plot.kind === 'waves')
    return [
      ...['mean', 'largest pulse'].map(lineKey),
      markup` <span><span class="band">█</span> lowest to highest</span>`,
    ];
  if (plot.kind === 'spectrum' && plot.reference) return [key('series-1', '━', `${plot.reference.name}, scaled`)];
  if (plot.kind !== 'grid') return [];
  return [
    plot.dead?.length ? key('dead', '■', 'dead') : '',
    plot.hot?.length ? key('hot', '■', plot.hotMeans?.toLowerCase() ?? 'hot') : '',
  ];
}

export function figureOf(plot: Plot): Html {
  const hasManyNames = plot.kind === 'grid' && plot.namesEveryRow && plot.rows.length > MOST_ROWS_IN_A_COLUMN;
  const note = plot.note ? markup` <small>${plot.note}</small>` : '';
  const caption = markup`<figcaption><b>${plot.title}</b>${note}${legendOf(plot)}</figcaption>`;
  const charts = markup`<div class="${plot.kind}" role="img" aria-label="${plot.title}" data-plot="${JSON.stringify(plot)}"></div>`;
  const log = plot.kind === 'lines' || plot.kind === 'waves' ? '' : markup`<label><input type="checkbox"> log</label>`;
  const tools = markup`<span class="tools">${log}<button class="unzoom" hidden>Zoom out</button></span>`;
  return markup`<figure class="${hasManyNames || plot.kind === 'waves' ? 'plot wide' : 'plot'}">${caption}${charts}<footer>${tools}<output></output></footer></figure>`;
}
