import { type Html, markup } from '../html.js';
import type { BarPlot, SpectrumPlot } from '../plot.js';
import { type Area, type Axis, LETTER_WIDTH, linearAxis, rangeAxis, short } from './axes.js';
import { canvasOf, type Drawing } from './canvas.js';

/** Where the fullest bin has this many times the median one, a linear scale would hide the tails. */
const LOGARITHMIC_RATIO = 30;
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

/** It starts half a decade below 1, so that a single entry has a bar. */
function logCountAxis(most: number): Axis {
  const decades = Math.ceil(Math.log10(most));
  const ticks = Array.from({ length: decades + 1 }, (_, power) => 10 ** power);
  return { ticks, shareOf: (count) => (Math.log10(count) + 0.5) / (decades + 0.5) };
}

function countAxis(counts: number[]): Axis {
  const filled = counts.filter((count) => count > 0).sort((first, second) => first - second);
  const [median, most] = [filled[filled.length >> 1], filled[filled.length - 1]];
  return most >= LOGARITHMIC_RATIO * median ? logCountAxis(most) : linearAxis(counts);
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
  return { canvas, body: markup`${bars(area, countAxis(counts), counts, 0.1, labelOf)}${area.xTicks(xAxis, String)}` };
}
