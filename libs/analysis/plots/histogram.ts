import { formatCount } from '../../base/text/units.js';
import type { Plot } from '../../plots/plot.js';
import type { HistogramDefinition, QuantityDefinition } from '../../schema/physics.js';
import type { HistogramCounts } from './histogram-report.js';

type Bins = HistogramDefinition['bins'];

const ONE_BIN: Bins = [1, 0, 1];

/** -1 below the range, and the count of bins above it. */
function binOf(value: number, bins: Bins): number {
  const [count, low, high] = [bins[0], bins[1], bins[2]];
  if (value < low) return -1;
  if (value >= high) return count;
  // The nearest edge decides, since rounding would put a value such as 32.3 below its own.
  const edge = Math.round(((value - low) * count) / (high - low));
  return Math.max(0, Math.min(count, value >= (low * (count - edge) + high * edge) / count ? edge + 1 : edge) - 1);
}

function labelOf(definition: QuantityDefinition): string {
  if (typeof definition === 'string') return definition;
  const { link, table, where, value, take } = definition;
  return [take, take && value && 'of', value, `in ${table}`, link && `of ${link}`, where && `where ${where}`]
    .filter(Boolean)
    .join(' ');
}

const edgesOf = ([count, low, high]: Bins): string[] =>
  Array.from({ length: count }, (_, bin) => String(Number((low + (bin * (high - low)) / count).toPrecision(6))));

/** One of the user's histograms. */
export class Histogram {
  /** Where its `x`, `y` and `where` are among the quantities. */
  slots: number[] = [];
  private readonly yBins: Bins;
  private readonly counts: Float64Array;
  private underflow = 0;
  private overflow = 0;
  /** Of the x values within the range, from its low end. */
  private sum = 0;
  private squares = 0;

  constructor(
    readonly name: string,
    readonly definition: HistogramDefinition,
    /** When it began, unless the other plots did too. */
    private readonly since?: string,
  ) {
    this.yBins = definition.yBins ?? ONE_BIN;
    this.counts = new Float64Array(definition.bins[0] * this.yBins[0]);
  }

  fill(values: Float64Array): void {
    const { slots, yBins } = this;
    const { bins } = this.definition;
    const [x, y] = [values[slots[0]], values[slots[1]]];
    if (!values[slots[2]] || Number.isNaN(x) || Number.isNaN(y)) return;
    const [xBin, yBin] = [binOf(x, bins), binOf(y, yBins)];
    if (xBin < 0 || yBin < 0) this.underflow++;
    else if (xBin === bins[0] || yBin === yBins[0]) this.overflow++;
    else {
      this.counts[xBin * yBins[0] + yBin]++;
      this.sum += x - bins[1];
      this.squares += (x - bins[1]) ** 2;
    }
  }

  json(): HistogramCounts {
    const { counts, underflow, overflow, definition } = this;
    const [height] = this.yBins;
    const columnAt = (_: unknown, x: number): number[] => [...counts.subarray(x * height, (x + 1) * height)];
    return {
      counts: definition.yBins ? Array.from({ length: definition.bins[0] }, columnAt) : [...counts],
      underflow,
      overflow,
    };
  }

  /** The `reference` has the same definition. It is laid over a histogram of one dimension. */
  plot(reference?: { name: string; histogram: Histogram }): Plot {
    const { x, bins, y, yBins } = this.definition;
    const common = {
      title: this.name,
      histogram: this.name,
      section: 'histograms',
      note: this.note,
      xLabel: labelOf(x),
    } as const;
    if (y !== undefined && yBins) {
      const [columns, rows] = [edgesOf(bins), edgesOf(yBins).reverse()];
      const counts = rows.flatMap((_, row) =>
        columns.map((_, column) => this.counts[(column + 1) * rows.length - 1 - row]),
      );
      const ranges: Record<'x' | 'y', [number, number]> = { x: [bins[1], bins[2]], y: [yBins[1], yBins[2]] };
      return { kind: 'grid', ...common, yLabel: labelOf(y), columns, rows, counts, ranges };
    }
    const factor = this.entries / (reference?.histogram.entries ?? 0);
    const earlier = reference &&
      Number.isFinite(factor) && {
        name: reference.name,
        counts: [...reference.histogram.counts].map((count) => factor * count),
      };
    const range = { first: bins[1], binWidth: (bins[2] - bins[1]) / bins[0], isContinuous: true };
    return {
      kind: 'spectrum',
      ...common,
      yLabel: 'events',
      ...range,
      counts: [...this.counts],
      ...(earlier && { reference: earlier }),
    };
  }

  private get entries(): number {
    return this.counts.reduce((sum, count) => sum + count);
  }

  private get note(): string {
    const { entries, underflow, overflow, since, definition } = this;
    const mean = this.sum / entries;
    const [shownMean, rms] = [
      definition.bins[1] + mean,
      Math.sqrt(Math.max(0, this.squares / entries - mean ** 2)),
    ].map((value) => Number(value.toPrecision(4)));
    return [
      `n = ${formatCount(entries)}`,
      entries > 0 && !definition.yBins && `mean ${shownMean}, rms ${rms}`,
      underflow + overflow > 0 && `${formatCount(underflow)} below, ${formatCount(overflow)} above`,
      definition.where && `where ${definition.where}`,
      since && `since ${since}`,
    ]
      .filter(Boolean)
      .join('; ');
  }
}
