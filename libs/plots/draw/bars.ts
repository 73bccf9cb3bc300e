import { type Html, markup } from '../html.js';
import type { BarPlot, SpectrumPlot } from '../plot.js';
import { type Area, type Axis, LETTER_WIDTH, linearAxis, logCountAxis, rangeAxis, short } from './axes.js';
import { canvasOf, type Drawing } from './canvas.js';

/** A spectrum of fewer bins is drawn with empty ones on either side. */
const LEAST_BINS = 9;

function bars(area: Area, axis: Axis, counts: number[], gap: number, labelOf: (bin: number) => string): Html {
  const width = area.width / counts.length;
  const bar = (count: number, bin: number): Html | string => {
    if (count === 0) return '';
    const share = axis.shareOf(count);
    const place = markup`x="${area.left + (bin + gap / 2) * width}" y="${area.yAt(share)}" width="${(1 - gap) * width}" height="${share * area.height}"`;
    return markup`<rect class="bar" ${place}><title>${labelOf(bin)}: ${count}</title></rect>`;
  };
  return markup`${area.yTicks(axis, short)}${counts.map(bar)}`;
}

export function drawBars({ labels, counts }: BarPlot): Drawing {
  const canvas = canvasOf();
  const body = bars(canvas.area, linearAxis(counts), counts, 0.16, (bin) => labels[bin]);
  return { canvas, body: markup`${body}${canvas.area.xBinLabels(labels)}` };
}

export function drawSpectrum(plot: SpectrumPlot): Drawing {
  const canvas = canvasOf();
  const [{ area }, { binWidth }] = [canvas, plot];
  const margin = new Array<number>(Math.max(0, Math.ceil((LEAST_BINS - plot.counts.length) / 2))).fill(0);
  const [first, counts] = [plot.first - margin.length * binWidth, [...margin, ...plot.counts, ...margin]];
  const end = first + counts.length * binWidth;
  const labelWidth = LETTER_WIDTH * (Math.max(String(first).length, String(end).length) + 3);
  // A whole number stands at the middle of its own bar.
  const xAxis = rangeAxis(first - 0.5, end - 0.5, Math.floor(area.width / labelWidth));
  const labelOf = (bin: number): string => {
    const low = first + bin * binWidth;
    return binWidth === 1 ? String(low) : `${low} to ${low + binWidth - 1}`;
  };
  return {
    canvas,
    body: markup`${bars(area, logCountAxis(counts) ?? linearAxis(counts), counts, 0.1, labelOf)}${area.xTicks(xAxis, String)}`,
  };
}
