import type { SparseSpectrum } from '../../plots/sparse-spectrum.js';

const FIRST_SLOTS = 4;

/**
 * A histogram of whole numbers that needs no range. It keeps only the bins that have entries, so an outlier costs one
 * bin. They are widened when there are too many.
 */
export class Spectrum {
  private binWidth = 1;
  private filledBins = 0;
  private least = Infinity;
  private most = -Infinity;
  private sum = 0;
  /** A hash table. Each slot is a bin's number and its count, which is 0 if the slot is free. */
  private slots = new Float64Array(2 * FIRST_SLOTS);

  /** The limit may fall later. */
  constructor(private readonly limit: { readonly mostBins: number }) {}

  get sparse(): SparseSpectrum {
    const { binWidth, least, most, sum, slots } = this;
    const bins: number[] = [];
    for (let slot = 0; slot < slots.length; slot += 2) if (slots[slot + 1] > 0) bins.push(slots[slot], slots[slot + 1]);
    return { binWidth, least, most, sum, bins };
  }

  /** Takes the values from `start` to `end`, except those that are NaN. */
  fill(values: Float64Array, start: number, end: number): void {
    let { least, most, sum } = this;
    let perBin = 1 / this.binWidth;
    for (let at = start; at < end; at++) {
      const value = values[at];
      if (value - value !== 0) continue;
      if (value < least) least = value;
      if (value > most) most = value;
      sum += value;
      if (!this.count(Math.floor(value * perBin), 1)) continue;
      this.keepToLimit();
      perBin = 1 / this.binWidth;
    }
    this.least = least;
    this.most = most;
    this.sum = sum;
  }

  keepToLimit(): void {
    while (this.filledBins > this.limit.mostBins) this.rebuild(2, 4 * 2 ** Math.ceil(Math.log2(this.filledBins)));
    if (4 * this.filledBins > this.slots.length) this.rebuild(1, 2 * this.slots.length);
  }

  /** Returns whether the bin was empty. */
  private count(bin: number, entries: number): boolean {
    const { slots } = this;
    const mask = slots.length - 2;
    let slot = (Math.imul(bin, 0x9e3779b1) >>> Math.clz32(mask)) & mask;
    while (slots[slot + 1] !== 0 && slots[slot] !== bin) slot = (slot + 2) & mask;
    const wasEmpty = slots[slot + 1] === 0;
    slots[slot + 1] += entries;
    if (!wasEmpty) return false;
    slots[slot] = bin;
    this.filledBins++;
    return true;
  }

  private rebuild(widening: number, length: number): void {
    const old = this.slots;
    [this.slots, this.filledBins] = [new Float64Array(length), 0];
    this.binWidth *= widening;
    for (let slot = 0; slot < old.length; slot += 2)
      if (old[slot + 1] > 0) this.count(Math.floor(old[slot] / widening), old[slot + 1]);
  }
}
