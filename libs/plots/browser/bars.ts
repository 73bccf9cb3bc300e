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
import { type ChartSpec, type PlotView, USUAL_HEIGHT } from './chart.js';

/** A spectrum of fewer bins is drawn with empty ones on either side. */
const LEAST_BINS = 9;
/** A field's spectrum has its bins merged down to this many bars. Zooming in parts them again. */
const MOST_BARS = 128;
/** The bottom of a logarithmic axis: half a decade below 1, so that a single entry shows. */
const LEAST_LOG_COUNT = 0.32;
const POWERS = Array.from({ length: 13 }, (_, power) => 10 ** power);
const WHOLE_STEPS = POWERS.flatMap((power) => [power, 2 * power, 5 * power]);
const DECADES: uPlot.Axis.Splits = (_chart, _axis, _least, most) => POWERS.filter((power) => power <= most);

interface Bars {
  middles: number[];
  counts: number[];
  reference?: number[];
  range: [number, number];
  axis: uPlot.Axis;
  labelOf(bar: number): string;
}

function barChart({ xLabel, yLabel }: BarPlot | SpectrumPlot, bars: Bars, isLog: boolean): ChartSpec {
  const { middles, counts, reference, range } = bars;
  const isShown = (_: number, bar: number): boolean =>
    (middles[bar + 1] ?? Infinity) > range[0] && (middles[bar - 1] ?? -Infinity) < range[1];
  const most = [...counts.filter(isShown), ...(reference?.filter(isShown) ?? [])].reduce(
    (one, other) => Math.max(one, other),
    1,
  );
  const y: uPlot.Scale = isLog ? { distr: 3, range: [LEAST_LOG_COUNT, 1.5 * most] } : { range: [0, 1.08 * most] };
  const paths = uPlot.paths.bars?.({ size: [counts.length > 64 ? 1 : 0.88, Infinity] });
  const overlay = { stroke: colour('series-1'), width: 2, points: { show: false } };
  return {
    isLog,
    options: {
      height: USUAL_HEIGHT,
      scales: { x: { time: false, range }, y },
      axes: [
        axis({ label: xLabel, size: LABEL_HEIGHT, ...bars.axis }),
        axis({
          label: yLabel,
          values: ticksAs(short),
          ...(isLog ? { splits: DECADES, filter: (_, ticks) => ticks } : { incrs: WHOLE_STEPS }),
        }),
      ],
      series: [
        {},
        { paths, fill: colour('accent'), stroke: colour('accent'), width: 0, points: { show: false } },
        ...(reference ? [overlay] : []),
      ],
    },
    data: [
      middles,
      counts.map((count) => count || null),
      ...(reference ? [reference.map((count) => (isLog ? Math.max(count, LEAST_LOG_COUNT) : count))] : []),
    ],
    readOut: (_, bar) => `${bars.labelOf(bar)}: ${counts[bar]}`,
  };
}

export function barsOf(plot: BarPlot, view: PlotView): ChartSpec {
  const { labels, counts } = plot;
  const range = view.x ?? [-0.5, labels.length - 0.5];
  const bars = {
    middles: [...labels.keys()],
    counts,
    range,
    axis: columnAxis(labels),
    labelOf: (bar: number) => labels[bar],
  };
  return barChart(plot, bars, view.isLog ?? false);
}

/** With `factor` bins to one. */
function merged(plot: SpectrumPlot, factor: number): SpectrumPlot {
  const { first, binWidth, counts, reference } = plot;
  // The edges are multiples of the width, so that they stay as the range grows.
  const start = binWidth * factor * Math.floor(first / (binWidth * factor));
  const merge = (fine: number[]): number[] => {
    const coarse: number[] = [];
    for (const [bin, count] of fine.entries()) {
      const bar = Math.floor(((first - start) / binWidth + bin) / factor);
      coarse[bar] = (coarse[bar] ?? 0) + count;
    }
    return coarse;
  };
  return {
    ...plot,
    first: start,
    binWidth: binWidth * factor,
    counts: merge(counts),
    reference: reference && { ...reference, counts: merge(reference.counts) },
  };
}

export function spectrumOf(plot: SpectrumPlot, view: PlotView): ChartSpec {
  const shownBins = view.x ? (view.x[1] - view.x[0]) / plot.binWidth : plot.counts.length;
  const factor = 2 ** Math.max(0, Math.ceil(Math.log2(shownBins / MOST_BARS)));
  const { first, binWidth, counts, reference, isContinuous } = plot.isContinuous ? plot : merged(plot, factor);
  // uPlot takes a bar's width from the distance to the next, so even a single one needs a neighbour.
  if (counts.length === 1) {
    const padded = reference && { ...reference, counts: [0, ...reference.counts, 0] };
    return spectrumOf(
      { ...plot, first: first - binWidth, binWidth, counts: [0, ...counts, 0], reference: padded },
      view,
    );
  }
  const lowOf = (bin: number): number => Number((first + bin * binWidth).toPrecision(12));
  // A whole number stands at the middle of its own bar.
  const placeOf = (bin: number): number => lowOf(bin) - (isContinuous ? 0 : 0.5);
  const margin = isContinuous ? 0 : Math.max(0, (LEAST_BINS - counts.length) / 2);
  const digits = longestOf([first, lowOf(counts.length)].map(String));
  const bars: Bars = {
    middles: counts.map((_, bin) => placeOf(bin + 0.5)),
    counts,
    reference: reference?.counts,
    range: view.x ?? [placeOf(-margin), placeOf(counts.length + margin)],
    axis: { ...(!isContinuous && { incrs: WHOLE_STEPS }), space: LETTER_WIDTH * (digits + 4), values: ticksAs(String) },
    labelOf: (bin) =>
      binWidth === 1 && !isContinuous
        ? String(lowOf(bin))
        : `${lowOf(bin)} to ${lowOf(bin + 1) - (isContinuous ? 0 : 1)}`,
  };
  return barChart(plot, bars, view.isLog ?? (!isContinuous && needsLogScale(counts)));
}
