/** Axes in the page's colours, and their labels. */
import uPlot from 'uplot';

/** The average width of a letter in the axes' font, in pixels. */
export const LETTER_WIDTH = 7;
/** The height of an x axis with one line of labels, in pixels. */
export const LABEL_HEIGHT = 24;
/** Where the fullest bin has this many times the median one, a linear scale would hide the rest. */
const LOGARITHMIC_RATIO = 30;

/** One of the variables of plots.css. */
export const colour = (name: string) => (): string => getComputedStyle(document.body).getPropertyValue(`--${name}`);

export function axis(own: uPlot.Axis): uPlot.Axis {
  const grid = { stroke: colour('rule'), width: 1 };
  return { stroke: colour('faint'), grid, ticks: { show: false }, labelFont: '12px system-ui', labelSize: 16, ...own };
}

export function short(value: number): string {
  const [size, suffix] = value >= 1e9 ? [1e9, 'G'] : value >= 1e6 ? [1e6, 'M'] : value >= 1e3 ? [1e3, 'k'] : [1, ''];
  return `${Number((value / size).toPrecision(4))}${suffix}`;
}

/** On a logarithmic axis, uPlot has null for the ticks that get no label. */
export const ticksAs =
  (format: (tick: number) => string): uPlot.Axis.DynamicValues =>
  (_, ticks: (number | null)[]) =>
    ticks.map((tick) => (tick === null ? null : format(tick)));

export const longestOf = (labels: string[]): number => Math.max(1, ...labels.map(({ length }) => length));

/** For bins at 0, 1, 2 and so on: as many of their labels as have room. An empty one is left out. */
export function binAxis(labels: string[], roomPx: number, lengthOf: (chart: uPlot) => number): uPlot.Axis {
  return {
    splits(chart, _, least, most) {
      const named = [...labels.keys()].filter((bin) => labels[bin] !== '' && bin >= least && bin <= most);
      const every = Math.ceil((named.length * roomPx * uPlot.pxRatio) / lengthOf(chart));
      return named.filter((_, nth) => nth % every === 0);
    },
    values: ticksAs((bin) => labels[bin]),
    grid: { show: false },
  };
}

export function needsLogScale(counts: number[]): boolean {
  const filled = counts.filter((count) => count > 0).sort((first, second) => first - second);
  return filled[filled.length - 1] >= LOGARITHMIC_RATIO * filled[filled.length >> 1];
}

/** For bins along x. A name cannot be guessed from its neighbours as a number can, so all names are shown, aslant. */
export function columnAxis(labels: string[]): uPlot.Axis & { size: number } {
  const width = LETTER_WIDTH * longestOf(labels);
  const areNames = labels.some((label) => /^\p{L}/u.test(label));
  const bins = binAxis(labels, areNames ? 1 : width + 2 * LETTER_WIDTH, ({ bbox }) => bbox.width);
  return areNames ? { ...bins, rotate: 45, size: LABEL_HEIGHT + 0.7 * width } : { ...bins, size: LABEL_HEIGHT };
}
