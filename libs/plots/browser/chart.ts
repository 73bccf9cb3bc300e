/** What all of srod's uPlot charts share: a cursor read-out, and resizing to the width of their container. */
import uPlot from 'uplot';

export const USUAL_HEIGHT = 260;

const darkScheme = matchMedia('(prefers-color-scheme: dark)');

/** What the user has changed: the ranges of a zoom, and the scale of the counts. */
export interface PlotView {
  x?: [low: number, high: number];
  y?: [low: number, high: number];
  isLog?: boolean;
}

export interface ChartSpec {
  isLog?: boolean;
  options: Omit<uPlot.Options, 'width'>;
  data: uPlot.AlignedData;
  /** What the cursor points at. `index` is that of the nearest x value. */
  readOut(chart: uPlot, index: number): string;
}

export class Chart {
  readonly uplot: uPlot;
  private readonly resizing: ResizeObserver;
  /** Redraws when the colour scheme changes, since a canvas keeps the colours that it was drawn in. */
  private readonly recolour = (): void => this.uplot.redraw();

  constructor(spec: ChartSpec, holder: HTMLElement, readout: Element, heightOf = () => spec.options.height) {
    const { options, data } = spec;
    const readOut = (chart: uPlot): void => {
      const { idx: index } = chart.cursor;
      readout.textContent = typeof index === 'number' && index < chart.data[0].length ? spec.readOut(chart, index) : '';
    };
    const common = { legend: { show: false }, cursor: { y: false, drag: { x: false }, ...options.cursor } };
    const hooks = { ...options.hooks, setCursor: [readOut] };
    this.uplot = new uPlot({ ...options, ...common, hooks, width: holder.clientWidth || 280 }, data, holder);
    const fit = (): unknown =>
      holder.clientWidth && this.uplot.setSize({ width: holder.clientWidth, height: heightOf() });
    this.resizing = new ResizeObserver(() => requestAnimationFrame(fit));
    // The height can follow the window's.
    for (const watched of [holder, document.documentElement]) this.resizing.observe(watched);
    darkScheme.addEventListener('change', this.recolour);
  }

  destroy(): void {
    this.resizing.disconnect();
    darkScheme.removeEventListener('change', this.recolour);
    this.uplot.destroy();
  }
}
