/** Draws the figures that figure.ts has put into a page, and lets the user zoom them and change their scale. */
import type uPlot from 'uplot';
import type { SpectrumChoice } from '../field-spectra.js';
import { figureOf } from '../figure.js';
import { markup } from '../html.js';
import type { Plot } from '../plot.js';
import { barsOf, spectrumOf } from './bars.js';
import { Chart, type ChartSpec, type PlotView } from './chart.js';
import { cellAt, gridOf } from './grid.js';
import { linesOf, wavesOf } from './lines.js';

/** A window event, whose `detail` is the `SpectrumChoice` that the user wants to see. */
export const SPECTRUM_WANTED = 'spectrumwanted';
/** A shorter drag is a click. */
const LEAST_DRAG_PX = 6;

/** By title, so that a view lasts as new data come. */
const views = new Map<string, PlotView>();

export function wantSpectrum(detail: SpectrumChoice): void {
  dispatchEvent(new CustomEvent(SPECTRUM_WANTED, { detail }));
}

function specsOf(plot: Plot, view: PlotView): ChartSpec[] {
  switch (plot.kind) {
    case 'bars':
      return [barsOf(plot, view)];
    case 'spectrum':
      return [spectrumOf(plot, view)];
    case 'grid':
      return [gridOf(plot, view)];
    case 'lines':
      return [linesOf(plot, view)];
    case 'waves':
      return wavesOf(plot, view);
  }
}

class Figure {
  charts: Chart[] = [];
  private readonly plot: Plot;
  private readonly holders: HTMLElement[] = [];
  private readonly log: HTMLInputElement | null;
  private readonly unzoom: HTMLButtonElement;
  private readonly readout: Element;

  constructor(private readonly area: HTMLElement) {
    const figure = area.parentElement as HTMLElement;
    this.plot = JSON.parse(area.dataset.plot as string) as Plot;
    this.readout = figure.querySelector('output') as Element;
    this.log = figure.querySelector('input');
    this.unzoom = figure.querySelector('.unzoom') as HTMLButtonElement;
    this.log?.addEventListener('change', () => this.change({ isLog: this.log?.checked }));
    this.unzoom.onclick = area.ondblclick = () => this.change({ x: undefined, y: undefined });
    this.draw();
  }

  destroy(): void {
    for (const chart of this.charts) chart.destroy();
  }

  private change(change: PlotView): void {
    views.set(this.plot.title, { ...views.get(this.plot.title), ...change });
    this.destroy();
    this.draw();
  }

  private draw(): void {
    const { plot, holders, area } = this;
    const view = views.get(plot.title) ?? {};
    const specs = specsOf(plot, view);
    // All containers are made first, so that each chart finds its final width.
    while (holders.length < specs.length) holders.push(area.appendChild(document.createElement('div')));
    this.charts = specs.map((spec, nth) => new Chart(this.zoomable(spec), holders[nth], this.readout));
    if (this.log) this.log.checked = specs[0].isLog ?? false;
    this.unzoom.hidden = !view.x && !view.y;
    if (plot.kind !== 'grid' || plot.channelsOf === undefined) return;
    const [{ uplot }] = this.charts;
    uplot.over.style.cursor = 'pointer';
    // uPlot's cursor is off just after a scroll, and it then swallows a click as a drag.
    let down = { x: NaN, y: NaN };
    uplot.over.onpointerdown = (event) => (down = event);
    uplot.over.onpointerup = ({ x, y, offsetX, offsetY, button }) => {
      if (button !== 0 || !(Math.hypot(x - down.x, y - down.y) < LEAST_DRAG_PX)) return;
      const [row, column] = cellAt(uplot, plot, { left: offsetX, top: offsetY });
      wantSpectrum({ link: plot.rows[row], table: plot.channelsOf, channel: Number(plot.columns[column]) });
    };
  }

  private zoomable({ options, ...spec }: ChartSpec): ChartSpec {
    const isMap = this.plot.kind === 'grid';
    const zoom = (chart: uPlot): void => {
      const { left, top, width, height } = chart.select;
      const rangeOf = (scale: string, ...ends: number[]): PlotView['x'] =>
        ends.map((end) => chart.posToVal(end, scale)).sort((one, other) => one - other) as PlotView['x'];
      const change = {
        ...(width >= LEAST_DRAG_PX && { x: rangeOf('x', left, left + width) }),
        ...(isMap && height >= LEAST_DRAG_PX && { y: rangeOf('y', top, top + height) }),
      };
      // uPlot is not done with the event yet.
      if (change.x ?? change.y) setTimeout(() => this.change(change));
    };
    const cursor = { ...options.cursor, drag: { x: true, y: isMap, setScale: false, dist: LEAST_DRAG_PX } };
    return { ...spec, options: { ...options, cursor, hooks: { ...options.hooks, setSelect: [zoom] } } };
  }
}

export function drawFigures(parent: ParentNode): Figure[] {
  return [...parent.querySelectorAll<HTMLElement>('[data-plot]')].map((area) => new Figure(area));
}

/** A part of a page whose plots are replaced from time to time. */
export class PlotArea {
  private figures: Figure[] = [];
  private shown = '';

  constructor(readonly holder: HTMLElement) {}

  /** Returns whether the figures were made anew. They are not while a button or a drag in them is under way. */
  show(plots: Plot[]): boolean {
    const { holder } = this;
    const { text } = markup`${plots.map(figureOf)}`;
    if (text === this.shown || holder.matches(':active')) return false;
    // The page must not shrink, and so scroll, while the charts are made anew.
    holder.style.minHeight = `${holder.offsetHeight}px`;
    const cursors = this.charts.map(({ uplot: { cursor } }) => ({ left: cursor.left ?? -1, top: cursor.top ?? -1 }));
    for (const figure of this.figures) figure.destroy();
    holder.innerHTML = this.shown = text;
    this.figures = drawFigures(holder);
    requestAnimationFrame(() => {
      holder.style.removeProperty('min-height');
      for (const [nth, cursor] of cursors.entries()) if (cursor.left >= 0) this.charts[nth]?.uplot.setCursor(cursor);
    });
    return true;
  }

  private get charts(): Chart[] {
    return this.figures.flatMap(({ charts }) => charts);
  }
}
