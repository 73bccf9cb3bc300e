/** Scales, and the rectangle that they span. */
import { type Html, markup } from '../html.js';

/** Of the plots' type, on average. */
export const LETTER_WIDTH = 7;
export const LINE_HEIGHT = 14;
const MOST_X_LABELS = 16;
/** Where the fullest bin has this many times the median one, a linear scale would hide the rest. */
const LOGARITHMIC_RATIO = 30;

export interface Axis {
  ticks: number[];
  /** From 0 at the axis's start to 1 at its end. */
  shareOf(value: number): number;
}

export function short(value: number): string {
  const [divisor, suffix] = value >= 1e9 ? [1e9, 'G'] : value >= 1e6 ? [1e6, 'M'] : value >= 1e3 ? [1e3, 'k'] : [1, ''];
  return `${Number((value / divisor).toPrecision(3))}${suffix}`;
}

/** The least whole step of 1, 2 or 5 times a power of ten that covers the span in `mostSteps`. */
function roundStep(span: number, mostSteps: number): number {
  const decade = 10 ** Math.floor(Math.log10(Math.max(1, span / mostSteps)));
  return decade * ([1, 2, 5].find((factor) => factor * decade * mostSteps >= span) ?? 10);
}

/** Exactly from `least` to `most`, with ticks at the round numbers between. */
export function rangeAxis(least: number, most: number, mostSteps: number): Axis {
  const step = roundStep(most - least, mostSteps);
  const first = Math.ceil(least / step);
  const ticks = Array.from({ length: Math.floor(most / step) - first + 1 }, (_, index) => (first + index) * step);
  return { ticks, shareOf: (value) => (value - least) / (most - least || 1) };
}

/** From 0 to a round number. */
export function linearAxis(values: number[]): Axis {
  const most = Math.max(1, ...values);
  const step = roundStep(most, 5);
  return rangeAxis(0, step * Math.ceil(most / step), 5);
}

/** From the least value to the most or, if `isRounded`, from 0 or below to a round number, which may be a fraction. */
export function fittedAxis(isRounded: boolean): (values: number[]) => Axis {
  return (values) => {
    const shown = isRounded || values.length === 0 ? [0, ...values] : values;
    const [least, most] = [Math.min(...shown), Math.max(...shown)];
    if (!isRounded) return rangeAxis(least, most, 8);
    const unit = 10 ** Math.floor(Math.log10((most - least || 1) / 10));
    const step = roundStep((most - least || 1) / unit, 5);
    const axis = rangeAxis(
      step * Math.floor(least / unit / step),
      step * Math.ceil((most || Number(least === 0)) / unit / step),
      6,
    );
    return { ticks: axis.ticks.map((tick) => tick * unit), shareOf: (value) => axis.shareOf(value / unit) };
  };
}

export function logAxis(values: number[]): Axis {
  const powers = values.length > 0 ? values.map(Math.log10) : [0];
  const first = Math.floor(Math.min(...powers));
  const decades = Math.max(1, Math.ceil(Math.max(...powers)) - first);
  const ticks = Array.from({ length: decades + 1 }, (_, index) => 10 ** (first + index));
  return { ticks, shareOf: (value) => (Math.log10(value) - first) / decades };
}

/** Undefined where a linear scale will do. It starts half a decade below 1, so that a single entry shows. */
export function logCountAxis(counts: number[]): Axis | undefined {
  const filled = counts.filter((count) => count > 0).sort((first, second) => first - second);
  const [median, most] = [filled[filled.length >> 1], filled[filled.length - 1]];
  if (!(most >= LOGARITHMIC_RATIO * median)) return undefined;
  const decades = Math.ceil(Math.log10(most));
  const ticks = Array.from({ length: decades + 1 }, (_, power) => 10 ** power);
  return { ticks, shareOf: (count) => (Math.log10(count) + 0.5) / (decades + 0.5) };
}

export class Area {
  constructor(
    readonly left: number,
    readonly top: number,
    readonly width: number,
    readonly height: number,
  ) {}

  xAt(share: number): number {
    return this.left + share * this.width;
  }

  yAt(share: number): number {
    return this.top + (1 - share) * this.height;
  }

  frame(): Html {
    return markup`<rect class="rule" fill="none" x="${this.left}" y="${this.top}" width="${this.width}" height="${this.height}"/>`;
  }

  xLabel(share: number, text: string, line = 0): Html {
    return markup`<text x="${this.xAt(share)}" y="${this.yAt(0) + 16 + line * LINE_HEIGHT}" text-anchor="middle">${text}</text>`;
  }

  yLabel(share: number, text: string): Html {
    return markup`<text x="${this.left - 6}" y="${this.yAt(share) + 4}" text-anchor="end">${text}</text>`;
  }

  xTicks(axis: Axis, format: (tick: number) => string): Html[] {
    const mark = (share: number): Html => markup`<path class="rule" d="M${this.xAt(share)} ${this.yAt(0)}v4"/>`;
    return axis.ticks.map(
      (tick) => markup`${mark(axis.shareOf(tick))}${this.xLabel(axis.shareOf(tick), format(tick))}`,
    );
  }

  yTicks(axis: Axis, format: (tick: number) => string): Html[] {
    const rule = (share: number): Html =>
      markup`<path class="rule" d="M${this.left} ${this.yAt(share)}h${this.width}"/>`;
    return axis.ticks.map(
      (tick) => markup`${rule(axis.shareOf(tick))}${this.yLabel(axis.shareOf(tick), format(tick))}`,
    );
  }

  xBinLabels(labels: string[]): Html[] {
    return binLabels(labels, this.roomFor(labels), (share, text) => this.xLabel(share, text));
  }

  /** A name cannot be guessed from its neighbours as a number can, so names that lack room take turns on several lines. */
  xNames(names: string[]): Html[] {
    const lines = this.linesFor(names);
    return names.map((name, bin) => this.xLabel((bin + 0.5) / names.length, name, bin % lines));
  }

  linesFor(names: string[]): number {
    return Math.ceil(names.length / this.roomFor(names));
  }

  private roomFor(labels: string[]): number {
    const room = LETTER_WIDTH * longestOf(labels) + (labels.length > MOST_X_LABELS ? 14 : 2);
    return Math.max(1, Math.min(MOST_X_LABELS, Math.floor(this.width / room)));
  }
}

export function longestOf(labels: string[]): number {
  return Math.max(1, ...labels.map(({ length }) => length));
}

/** As many of the labels as have room, each at the middle of its bin. */
export function binLabels(labels: string[], most: number, draw: (share: number, text: string) => Html): Html[] {
  const named = [...labels.entries()].filter(([, text]) => text !== '');
  const every = Math.ceil(named.length / most);
  return named.filter((_, index) => index % every === 0).map(([bin, text]) => draw((bin + 0.5) / labels.length, text));
}
