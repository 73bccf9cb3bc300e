import { type Html, markup } from '../html.js';
import type { ChannelWaves, WavePlot } from '../plot.js';
import { Area, type Axis, LETTER_WIDTH, rangeAxis } from './axes.js';
import { canvasOf, type Drawing, Width } from './canvas.js';

const MOST_COLUMNS = 4;
const [PANEL_HEIGHT, GAP] = [120, 12];
/** The share of the values' range that is left free below them, and above them for the channel's name. */
const [FOOT_ROOM, HEAD_ROOM] = [0.05, 0.2];

function valueAxis(channels: ChannelWaves[]): Axis {
  const least = Math.min(...channels.map(({ lowest }) => Math.min(...lowest)));
  const most = Math.max(...channels.map(({ highest }) => Math.max(...highest)));
  const range = Math.max(2, most - least);
  return rangeAxis(least - FOOT_ROOM * range, most + HEAD_ROOM * range, 5);
}

function traces(area: Area, waves: ChannelWaves, yAxis: Axis): Html {
  const lastPoint = Math.max(1, waves.mean.length - 1);
  // A waveform of one sample is drawn as a level.
  const pointsOf = (values: number[]): Html[] =>
    (waves.mean.length === 1 ? [values[0], values[0]] : values).map(
      (value, point) => markup`${area.xAt(point / lastPoint)},${area.yAt(yAxis.shareOf(value))} `,
    );
  const band = markup`<polygon class="band" points="${pointsOf(waves.highest)}${pointsOf(waves.lowest).reverse()}"/>`;
  const line = (values: number[], series: number): Html =>
    markup`<g class="series series-${series}"><polyline points="${pointsOf(values)}"/></g>`;
  const name = markup`<text class="name" x="${area.left + 6}" y="${area.top + 14}">${waves.name}</text>`;
  return markup`${band}${line(waves.largest, 1)}${line(waves.mean, 0)}${area.frame()}${name}`;
}

export function drawWaves({ channels, samplesPerPoint }: WavePlot): Drawing {
  const columns = Math.min(MOST_COLUMNS, channels.length);
  const rows = Math.ceil(channels.length / columns);
  const yAxis = valueAxis(channels);
  const left = 36 + LETTER_WIDTH * String(yAxis.ticks.at(-1)).length;
  const canvas = canvasOf({ width: Width.Page, left, areaHeight: rows * (PANEL_HEIGHT + GAP) - GAP });
  const pitch = (canvas.area.width + GAP) / columns;
  const xAxis = rangeAxis(0, (channels[0].mean.length - 1) * samplesPerPoint, 6);
  const panel = (waves: ChannelWaves, index: number): Html => {
    const [row, column] = [Math.floor(index / columns), index % columns];
    const area = new Area(
      left + column * pitch,
      canvas.area.top + row * (PANEL_HEIGHT + GAP),
      pitch - GAP,
      PANEL_HEIGHT,
    );
    const isLowest = index + columns >= channels.length;
    const yTicks = area.yTicks(yAxis, (tick) => (column === 0 ? String(tick) : ''));
    return markup`${yTicks}${isLowest ? area.xTicks(xAxis, String) : ''}${traces(area, waves, yAxis)}`;
  };
  return {
    canvas,
    body: markup`${channels.map(panel)}`,
    legend: markup` <span class="series-0">━ mean</span> <span class="series-1">━ largest pulse</span> <span class="band">█ lowest to highest</span>`,
  };
}
