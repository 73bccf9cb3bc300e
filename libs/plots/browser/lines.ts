import uPlot from 'uplot';
import type { ChannelWaves, LinePlot, WavePlot } from '../plot.js';
import { axis, colour, LABEL_HEIGHT, short, ticksAs } from './axes.js';
import { type ChartSpec, type PlotView, USUAL_HEIGHT } from './chart.js';

/** Each curve has a pattern as well as a colour. The legend in figure.ts shows the same. */
const DASHES = [[], [8, 4], [2, 3], [10, 3, 2, 3]];
/** A curve with more points is only a line. */
const MOST_MARKERS = 60;
const WAVE_HEIGHT = 170;

function curve(nth: number, hasMarkers: boolean): uPlot.Series {
  const stroke = colour(`series-${nth}`);
  return { stroke, width: 1.5, dash: DASHES[nth], spanGaps: true, points: { show: hasMarkers, fill: stroke, size: 6 } };
}

export function linesOf({ series, isLogarithmic, fitsRange, xLabel, yLabel }: LinePlot, view: PlotView): ChartSpec {
  const shown = series.map(({ points }) =>
    points.filter(([x, y]) => !isLogarithmic || (x > 0 && y > 0)).sort(([one], [other]) => one - other),
  );
  const withZero: uPlot.Range.Function = (_, least, most) => [1.08 * Math.min(0, least), 1.08 * Math.max(0, most) || 1];
  const scale: uPlot.Scale = isLogarithmic ? { distr: 3 } : { range: withZero };
  return {
    options: {
      height: USUAL_HEIGHT,
      scales: { x: { time: false, ...(!fitsRange && scale), ...(view.x && { range: view.x }) }, y: scale },
      axes: [
        axis({ label: xLabel, size: LABEL_HEIGHT, values: ticksAs(fitsRange ? String : short) }),
        axis({ label: yLabel, values: ticksAs(short) }),
      ],
      series: [{}, ...shown.map(({ length }, nth) => curve(nth, length <= MOST_MARKERS))],
    },
    data: uPlot.join(shown.map((points) => [points.map(([x]) => x), points.map(([, y]) => y)])),
    readOut({ data: [xs, ...curves] }, index) {
      const values = curves.map((ys) => (typeof ys[index] === 'number' ? short(ys[index]) : '–'));
      return `${xLabel} ${Number(xs[index].toFixed(2))}: ${values.join(', ')} ${yLabel}`;
    },
  };
}

/** A small chart for each channel, all on the same axes. */
export function wavesOf({ channels, samplesPerPoint, xLabel, yLabel }: WavePlot, view: PlotView): ChartSpec[] {
  const least = Math.min(...channels.map(({ lowest }) => Math.min(...lowest)));
  const most = Math.max(...channels.map(({ highest }) => Math.max(...highest)));
  const margin = 0.05 * Math.max(2, most - least);
  const bound = { width: 0, stroke: colour('band'), points: { show: false } };
  return channels.map(({ name, highest, lowest, largest, mean }: ChannelWaves) => ({
    options: {
      title: name,
      height: WAVE_HEIGHT,
      scales: { x: { time: false, ...(view.x && { range: view.x }) }, y: { range: [least - margin, most + margin] } },
      axes: [axis({ label: xLabel, size: LABEL_HEIGHT }), axis({ label: yLabel, values: ticksAs(String) })],
      series: [{}, bound, bound, curve(1, mean.length === 1), curve(0, mean.length === 1)],
      bands: [{ series: [1, 2], fill: colour('band') }],
    },
    data: [mean.map((_, point) => point * samplesPerPoint), highest, lowest, largest, mean],
    readOut: (_, point) => `${name}, sample ${point * samplesPerPoint}: mean ${short(mean[point])}`,
  }));
}
