import type { SparseSpectrum } from '../../plots/sparse-spectrum.js';

/** All of a spectrum is in one array, since with thousands of them, each further object costs a cache miss. */
const enum At {
  Least,
  Most,
  Sum,
  BinsPerUnit,
  /** A hash table. Each slot is a bin's number and its count, which is 0 if the slot is free. */
  Slots,
}

const FIRST_SLOTS = 4;

/**
 * A histogram of whole numbers that needs no range. It keeps only the bins that have entries, so an outlier costs one
 * bin. They are widened when there are too many.
 */
export class Spectrum {
  private filledBins = 0;
  private mask = FIRST_SLOTS - 1;
  private data = Float64Array.of(Infinity, -Infinity, 0, 1, ...new Array<number>(2 * FIRST_SLOTS).fill(0));

  /** The limit may fall later. */
  constructor(private readonly limit: { readonly mostBins: number }) {}

  get sparse(): SparseSpectrum {
    const { data } = this;
    const bins: number[] = [];
    for (let at: number = At.Slots; at < data.length; at += 2) if (data[at + 1] > 0) bins.push(data[at], data[at + 1]);
    return { binWidth: 1 / data[At.BinsPerUnit], least: data[At.Least], most: data[At.Most], sum: data[At.Sum], bins };
  }

  /** Takes the values from `start` to `end`, except those that are not finite. */
  fill(values: Float64Array, start: number, end: number): void {
    while (start < end) {
      start = this.fillUntilCrowded(values, start, end);
      if (this.isCrowded) this.keepToLimit();
    }
  }

  keepToLimit(): void {
    while (this.filledBins > this.limit.mostBins) this.rebuild(2, 2 ** Math.ceil(Math.log2(this.filledBins + 1)));
    if (this.isCrowded) this.rebuild(1, 2 * (this.mask + 1));
  }

  private get isCrowded(): boolean {
    return this.filledBins > this.limit.mostBins || 4 * this.filledBins > 3 * (this.mask + 1);
  }

  /** Returns where the rest of the values begin. */
  private fillUntilCrowded(values: Float64Array, start: number, end: number): number {
    const { data, mask } = this;
    const binsPerUnit = data[At.BinsPerUnit];
    let least = data[At.Least];
    let most = data[At.Most];
    let sum = 0;
    for (let at = start; at < end; at++) {
      const value = values[at];
      const bin = Math.floor(value * binsPerUnit);
      const slot = At.Slots + 2 * (bin & mask);
      if (data[slot] === bin && data[slot + 1] > 0) data[slot + 1]++;
      else if (!Number.isFinite(value)) continue;
      else if (this.count(bin, 1) && this.isCrowded) end = at + 1;
      if (value < least) least = value;
      if (value > most) most = value;
      sum += value;
    }
    data[At.Least] = least;
    data[At.Most] = most;
    data[At.Sum] += sum;
    return end;
  }

  /** Returns whether the bin was empty. A bin's first slot is its low bits, so that neighbours never collide. */
  private count(bin: number, entries: number): boolean {
    const { data, mask } = this;
    const step = (Math.imul(bin, 0x9e3779b1) >>> 16) | 1;
    let slot = bin & mask;
    while (data[At.Slots + 2 * slot + 1] !== 0 && data[At.Slots + 2 * slot] !== bin) slot = (slot + step) & mask;
    const wasEmpty = data[At.Slots + 2 * slot + 1] === 0;
    data[At.Slots + 2 * slot] = bin;
    data[At.Slots + 2 * slot + 1] += entries;
    if (wasEmpty) this.filledBins++;
    return wasEmpty;
  }

  private rebuild(widening: number, slots: number): void {
    const old = this.data;
    [this.data, this.mask, this.filledBins] = [new Float64Array(At.Slots + 2 * slots), slots - 1, 0];
    this.data.set(old.subarray(0, At.Slots));
    this.data[At.BinsPerUnit] /= widening;
    for (let at: number = At.Slots; at < old.length; at += 2)
      if (old[at + 1] > 0) this.count(Math.floor(old[at] / widening), old[at + 1]);
  }
}
