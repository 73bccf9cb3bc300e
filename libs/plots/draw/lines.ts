import { type Html, markup } from '../html.js';
import type { LinePlot } from '../plot.js';
import { fittedAxis, linearAxis, logAxis, short } from './axes.js';
import { canvasOf, type Drawing } from './canvas.js';

const MARKERS = ['●', '■', '▲', '◆'];
/** A curve with more points is only a line. */
const MOST_MARKERS = 60;

export function drawLines({ series, isLogarithmic, fitsRange }: LinePlot): Drawing {
  const canvas = canvasOf();
  const { area } = canvas;
  const shown = series.map(({ points }) => points.filter(([x, y]) => !isLogarithmic || (x > 0 && y > 0)));
  const [xAxis, yAxis] = [0, 1].map((side) =>
    (isLogarithmic ? logAxis : fitsRange ? fittedAxis(side === 1) : linearAxis)(
      shown.flat().map((point) => point[side]),
    ),
  );
  const curve = (points: [number, number][], index: number): Html => {
    const places = points.map(([x, y]) => [area.xAt(xAxis.shareOf(x)), area.yAt(yAxis.shareOf(y))]);
    const markers = (places.length > MOST_MARKERS ? [] : places).map(
      ([x, y]) => markup`<text x="${x}" y="${y + 4}" text-anchor="middle">${MARKERS[index]}</text>`,
    );
    return markup`<g class="series series-${index}"><polyline points="${places.map(([x, y]) => markup`${x},${y} `)}"/>${markers}</g>`;
  };
  return {
    canvas,
    body: markup`${area.yTicks(yAxis, short)}${area.xTicks(xAxis, fitsRange ? String : short)}${shown.map(curve)}`,
    legend: markup`${series.map(({ name }, index) => name && markup` <span class="series-${index}">${MARKERS[index]} ${name}</span>`)}`,
  };
}
