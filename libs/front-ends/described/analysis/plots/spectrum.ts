import { formatCount } from '../../../../base/text/units.js';
import type { SpectrumPlot } from '../../../../plots/plot.js';

const USUAL_BINS = 128;

/**
 * Histograms of integers, one a row, with shared bins that widen just enough for all values to fit. The bins are a
 * circular buffer, so the range can grow either way without moving them.
 */
export class Spectrum {
  entries = 0;
  binWidth = 1;
  private least = Infinity;
  private most = -Infinity;
  private sum = 0;
  private readonly counts: Float64Array;

  /** `mostBins` is a power of two. */
  constructor(
    private readonly rows = 1,
    private readonly mostBins = USUAL_BINS,
  ) {
    this.counts = new Float64Array(rows * mostBins);
  }

  /** The lowest value of the first bin. */
  get first(): number {
    return this.binWidth * Math.floor(this.least / this.binWidth);
  }

  get binCount(): number {
    return this.entries === 0 ? 0 : Math.floor((this.most - this.first) / this.binWidth) + 1;
  }

  fill(value: number, row = 0, weight = 1): void {
    if (value < this.least || value > this.most) this.widen(value);
    this.counts[this.slotOf(value, row)] += weight;
    this.entries++;
    this.sum += value;
  }

  countsOf(row: number): number[] {
    const { first, binWidth, binCount } = this;
    return Array.from({ length: binCount }, (_, bin) => this.counts[this.slotOf(first + bin * binWidth, row)]);
  }

  /** No plots while the spectrum is empty. */
  plots(title: string, xLabel: string, yLabel: string): SpectrumPlot[] {
    const { entries, first, binWidth, least, most } = this;
    if (entries === 0) return [];
    const values = least === most ? `all ${least}` : `${least} to ${most}, mean ${(this.sum / entries).toFixed(1)}`;
    const note = `n = ${formatCount(entries)}, ${values}`;
    return [
      {
        kind: 'spectrum',
        title,
        note,
        xLabel: this.labelled(xLabel),
        yLabel,
        first,
        binWidth,
        counts: this.countsOf(0),
      },
    ];
  }

  labelled(name: string): string {
    return this.binWidth === 1 ? name : `${name}, ${this.binWidth} to a bin`;
  }

  private slotOf(value: number, row: number): number {
    return row * this.mostBins + (Math.floor(value / this.binWidth) & (this.mostBins - 1));
  }

  private widen(value: number): void {
    const [least, most] = [Math.min(this.least, value), Math.max(this.most, value)];
    let width = this.binWidth;
    while (Math.floor(most / width) - Math.floor(least / width) >= this.mostBins) width *= 2;
    if (width > this.binWidth) this.rebin(width);
    [this.least, this.most] = [least, most];
  }

  private rebin(width: number): void {
    const { first, binWidth: oldWidth } = this;
    const oldRows = Array.from({ length: this.rows }, (_, row) => this.countsOf(row));
    this.counts.fill(0);
    this.binWidth = width;
    for (const [row, counts] of oldRows.entries()) {
      for (const [bin, count] of counts.entries()) this.counts[this.slotOf(first + bin * oldWidth, row)] += count;
    }
  }
}
