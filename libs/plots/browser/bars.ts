import uPlot from 'uplot';
import type { BarPlot, SpectrumPlot } from '../plot.js';
import {
  axis,
  colour,
  columnAxis,
  LABEL_HEIGHT,
  LETTER_WIDTH,
  longestOf,
  needsLogScale,
  short,
  ticksAs,
} from './axes.js';
import { type ChartSpec, USUAL_HEIGHT } from './chart.js';

/** A spectrum of fewer bins is drawn with empty ones on either side. */
const LEAST_BINS = 9;
/** The bottom of a logarithmic axis: half a decade below 1, so that a single entry shows. */
const LEAST_LOG_COUNT = 0.32;
const WHOLE_STEPS = Array.from({ length: 12 }, (_, power) => [1, 2, 5].map((step) => step * 10 ** power)).flat();

interface Bins {
  middles: number[];
  range: [number, number];
  axis: uPlot.Axis;
  labelOf(bin: number): string;
}

function barChart({ counts, xLabel, yLabel }: BarPlot | SpectrumPlot, bins: Bins, isLog: boolean): ChartSpec {
  const most = Math.max(1, ...counts);
  const y: uPlot.Scale = isLog ? { distr: 3, range: [LEAST_LOG_COUNT, 1.5 * most] } : { range: [0, 1.08 * most] };
  const paths = uPlot.paths.bars?.({ size: [0.88, Infinity] });
  return {
    options: {
      height: USUAL_HEIGHT,
      scales: { x: { time: false, range: bins.range }, y },
      axes: [
        axis({ label: xLabel, size: LABEL_HEIGHT, ...bins.axis }),
        axis({ label: yLabel, values: ticksAs(short), ...(!isLog && { incrs: WHOLE_STEPS }) }),
      ],
      series: [{}, { paths, fill: colour('accent'), stroke: colour('accent'), width: 0, points: { show: false } }],
    },
    data: [bins.middles, counts.map((count) => count || null)],
    readOut: (_, bin) => `${bins.labelOf(bin)}: ${counts[bin]}`,
  };
}

export function barsOf(plot: BarPlot): ChartSpec {
  const { labels } = plot;
  const bins: Bins = {
    middles: [...labels.keys()],
    range: [-0.5, labels.length - 0.5],
    axis: columnAxis(labels),
    labelOf: (bin) => labels[bin],
  };
  return barChart(plot, bins, false);
}

export function spectrumOf(plot: SpectrumPlot): ChartSpec {
  const { first, binWidth, counts } = plot;
  // uPlot takes a bar's width from the distance to the next, so even a single one needs a neighbour.
  if (counts.length === 1) return spectrumOf({ ...plot, first: first - binWidth, counts: [0, ...counts, 0] });
  const lowOf = (bin: number): number => first + bin * binWidth;
  const margin = Math.max(0, (LEAST_BINS - counts.length) / 2);
  const digits = longestOf([first, lowOf(counts.length)].map(String));
  const bins: Bins = {
    // A whole number stands at the middle of its own bar.
    middles: counts.map((_, bin) => lowOf(bin + 0.5) - 0.5),
    range: [lowOf(-margin) - 0.5, lowOf(counts.length + margin) - 0.5],
    axis: { incrs: WHOLE_STEPS, space: LETTER_WIDTH * (digits + 3), values: ticksAs(String) },
    labelOf: (bin) => (binWidth === 1 ? String(lowOf(bin)) : `${lowOf(bin)} to ${lowOf(bin + 1) - 1}`),
  };
  return barChart(plot, bins, needsLogScale(counts));
}
