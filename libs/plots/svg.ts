/** Draws plots as SVG, for the panel and the reports alike. Colours come from the classes in plots.css. */
import { type Html, markup } from './html.js';
import type { BarPlot, GridPlot, LinePlot, Plot } from './plot.js';

const [WIDTH, HEIGHT] = [520, 280];
const [LEFT, RIGHT, TOP, BOTTOM] = [72, WIDTH - 14, 12, HEIGHT - 42];
const MOST_X_LABELS = 16;
const MOST_Y_LABELS = 16;
const MARKERS = ['●', '■', '▲', '◆'];

interface Axis {
  ticks: number[];
  /** From 0 at the axis's start to 1 at its end. */
  shareOf(value: number): number;
}

function short(value: number): string {
  const [divisor, suffix] = value >= 1e6 ? [1e6, 'M'] : value >= 1e3 ? [1e3, 'k'] : [1, ''];
  return `${Number((value / divisor).toPrecision(3))}${suffix}`;
}

function linearAxis(values: number[]): Axis {
  const most = Math.max(1, ...values);
  const decade = 10 ** Math.floor(Math.log10(most / 4));
  const step = Math.max(1, ([1, 2, 5, 10].find((factor) => 5 * factor * decade >= most) ?? 10) * decade);
  const ticks = Array.from({ length: Math.ceil(most / step) + 1 }, (_, index) => index * step);
  return { ticks, shareOf: (value) => value / ticks[ticks.length - 1] };
}

function logAxis(values: number[]): Axis {
  const powers = values.length > 0 ? values.map(Math.log10) : [0];
  const first = Math.floor(Math.min(...powers));
  const decades = Math.max(1, Math.ceil(Math.max(...powers)) - first);
  const ticks = Array.from({ length: decades + 1 }, (_, index) => 10 ** (first + index));
  return { ticks, shareOf: (value) => (Math.log10(value) - first) / decades };
}

const xAt = (share: number): number => LEFT + share * (RIGHT - LEFT);
const yAt = (share: number): number => BOTTOM - share * (BOTTOM - TOP);
const xLabel = (share: number, text: string): Html =>
  markup`<text x="${xAt(share)}" y="${BOTTOM + 16}" text-anchor="middle">${text}</text>`;
const yLabel = (share: number, text: string): Html =>
  markup`<text x="${LEFT - 6}" y="${yAt(share) + 4}" text-anchor="end">${text}</text>`;

function yTicks(axis: Axis): Html[] {
  const line = (y: number): Html => markup`<line class="rule" x1="${LEFT}" x2="${RIGHT}" y1="${y}" y2="${y}"/>`;
  return axis.ticks.map((tick) => markup`${line(yAt(axis.shareOf(tick)))}${yLabel(axis.shareOf(tick), short(tick))}`);
}

/** As many of the labels as have room, each at the middle of its bin. */
function binLabels(labels: string[], most: number, draw: (share: number, text: string) => Html): Html[] {
  const named = [...labels.entries()].filter(([, text]) => text !== '');
  const every = Math.ceil(named.length / most);
  return named.filter((_, index) => index % every === 0).map(([bin, text]) => draw((bin + 0.5) / labels.length, text));
}

function xBinLabels(labels: string[]): Html[] {
  const longest = Math.max(1, ...labels.map(({ length }) => length));
  return binLabels(
    labels,
    Math.min(MOST_X_LABELS, Math.floor((RIGHT - LEFT) / (7 * longest + (labels.length > MOST_X_LABELS ? 14 : 2)))),
    xLabel,
  );
}

function bars({ labels, counts }: BarPlot): Html {
  const axis = linearAxis(counts);
  const width = (RIGHT - LEFT) / counts.length;
  const bar = (count: number, bin: number): Html | string => {
    const y = yAt(axis.shareOf(count));
    const place = markup`x="${xAt(bin / counts.length) + 0.08 * width}" y="${y}" width="${0.84 * width}" height="${BOTTOM - y}"`;
    return count > 0 ? markup`<rect class="bar" ${place}><title>${labels[bin]}: ${count}</title></rect>` : '';
  };
  return markup`${yTicks(axis)}${counts.map(bar)}${xBinLabels(labels)}`;
}

function grid({ columns, rows, counts }: GridPlot): Html {
  const most = counts.reduce((highest, count) => Math.max(highest, count), 1);
  const size = markup`width="${(RIGHT - LEFT) / columns.length}" height="${(BOTTOM - TOP) / rows.length}"`;
  const cell = (count: number, index: number): Html | string => {
    const place = markup`x="${xAt((index % columns.length) / columns.length)}" y="${yAt(1 - Math.floor(index / columns.length) / rows.length)}"`;
    return count > 0
      ? markup`<rect class="bar" ${place} ${size} opacity="${0.12 + (0.88 * count) / most}"><title>${count}</title></rect>`
      : '';
  };
  const frame = markup`<rect class="rule" fill="none" x="${LEFT}" y="${TOP}" width="${RIGHT - LEFT}" height="${BOTTOM - TOP}"/>`;
  const scale = markup`<text x="${RIGHT}" y="${HEIGHT - 6}" text-anchor="end">strongest: ${short(most)}</text>`;
  return markup`${counts.map(cell)}${frame}${scale}${xBinLabels(columns)}${binLabels(rows, MOST_Y_LABELS, (share, text) => yLabel(1 - share, text))}`;
}

function lines({ series, isLogarithmic }: LinePlot): Html {
  const shown = series.map(({ points }) => points.filter(([x, y]) => !isLogarithmic || (x > 0 && y > 0)));
  const [xAxis, yAxis] = [0, 1].map((side) =>
    (isLogarithmic ? logAxis : linearAxis)(shown.flat().map((point) => point[side])),
  );
  const curve = (points: [number, number][], index: number): Html => {
    const places = points.map(([x, y]) => [xAt(xAxis.shareOf(x)), yAt(yAxis.shareOf(y))]);
    const markers = places.map(
      ([x, y]) => markup`<text x="${x}" y="${y + 4}" text-anchor="middle">${MARKERS[index]}</text>`,
    );
    return markup`<g class="series series-${index}"><polyline points="${places.map(([x, y]) => markup`${x},${y} `)}"/>${markers}</g>`;
  };
  return markup`${yTicks(yAxis)}${xAxis.ticks.map((tick) => xLabel(xAxis.shareOf(tick), short(tick)))}${shown.map(curve)}`;
}

export function drawPlot(plot: Plot): Html {
  const body = plot.kind === 'bars' ? bars(plot) : plot.kind === 'grid' ? grid(plot) : lines(plot);
  const legend =
    plot.kind === 'lines'
      ? plot.series.map(({ name }, index) => markup` <span class="series-${index}">${MARKERS[index]} ${name}</span>`)
      : '';
  const xTitle = markup`<text x="${xAt(0.5)}" y="${HEIGHT - 6}" text-anchor="middle">${plot.xLabel}</text>`;
  const yTitle = markup`<text transform="translate(11 ${yAt(0.5)}) rotate(-90)" text-anchor="middle">${plot.yLabel}</text>`;
  const picture = markup`<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${plot.title}">${body}${xTitle}${yTitle}</svg>`;
  return markup`<figure class="plot"><figcaption><b>${plot.title}</b>${legend}</figcaption>${picture}</figure>`;
}
