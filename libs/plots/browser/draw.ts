/** Draws the figures that figure.ts has put into a page. */
import type { Plot } from '../plot.js';
import { barsOf, spectrumOf } from './bars.js';
import { Chart, type ChartSpec } from './chart.js';
import { gridOf } from './grid.js';
import { linesOf, wavesOf } from './lines.js';

function specsOf(plot: Plot): ChartSpec[] {
  switch (plot.kind) {
    case 'bars':
      return [barsOf(plot)];
    case 'spectrum':
      return [spectrumOf(plot)];
    case 'grid':
      return [gridOf(plot)];
    case 'lines':
      return [linesOf(plot)];
    case 'waves':
      return wavesOf(plot);
  }
}

export function drawFigures(parent: ParentNode): Chart[] {
  return [...parent.querySelectorAll<HTMLElement>('[data-plot]')].flatMap((charts) => {
    const specs = specsOf(JSON.parse(charts.dataset.plot as string) as Plot);
    const readout = charts.parentElement?.querySelector('output') as Element;
    // All containers are made first, so that each chart finds its final width.
    const holders = specs.map(() => charts.appendChild(document.createElement('div')));
    return specs.map((spec, nth) => new Chart(spec, holders[nth], readout));
  });
}
