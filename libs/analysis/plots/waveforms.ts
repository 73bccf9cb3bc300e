import type { ChannelWaves } from '../../plots/plot.js';

const MOST_POINTS = 128;

/** Merges the points in pairs, into the first half. */
function pairUp(points: Float64Array, empty: number, merge: (first: number, second: number) => number): void {
  for (let point = 0; point < MOST_POINTS / 2; point++) points[point] = merge(points[2 * point], points[2 * point + 1]);
  points.fill(empty, MOST_POINTS / 2);
}

const add = (first: number, second: number): number => first + second;

/** The mean, the envelope and the largest of one channel's waveforms. Long ones have several samples to a point. */
export class Waveforms {
  private shift = 0;
  private readonly sums = new Float64Array(MOST_POINTS);
  private readonly counts = new Float64Array(MOST_POINTS);
  private readonly lowest = new Float64Array(MOST_POINTS).fill(Infinity);
  private readonly highest = new Float64Array(MOST_POINTS).fill(-Infinity);
  /** The latest waveforms, which are equally long, are not in `counts` yet. */
  private uncounted = { waveforms: 0, length: 0 };
  private largest: number[] = [];
  private largestPeakToPeak = -1;
  /** The mean level of the largest waveform. */
  private level = 0;

  get samplesPerPoint(): number {
    return 1 << this.shift;
  }

  fill(samples: Float64Array, start: number, end: number, peakToPeak: number): void {
    while (end - start > MOST_POINTS * this.samplesPerPoint) this.coarsen();
    if (end - start !== this.uncounted.length) this.countSamples(end - start);
    this.uncounted.waveforms++;
    const { shift, sums, lowest, highest } = this;
    for (let at = start; at < end; at++) {
      const point = (at - start) >> shift;
      const value = samples[at];
      sums[point] += value;
      if (value < lowest[point]) lowest[point] = value;
      if (value > highest[point]) highest[point] = value;
    }
    if (peakToPeak > this.largestPeakToPeak) this.keepAsLargest(samples.subarray(start, end), peakToPeak);
  }

  waves(name: string): ChannelWaves {
    this.countSamples(0);
    const filled = (points: Float64Array): number[] => [...points].filter((_, point) => this.counts[point] > 0);
    const mean = filled(this.sums).map((sum, point) => Math.round((10 * sum) / this.counts[point]) / 10);
    return { name, mean, lowest: filled(this.lowest), highest: filled(this.highest), largest: this.largest };
  }

  /** Of two samples, the one to draw so that a narrow pulse of either sign is not lost. */
  private readonly fartherOut = (first: number, second = first): number =>
    Math.abs(second - this.level) > Math.abs(first - this.level) ? second : first;

  private countSamples(nextLength: number): void {
    const { waveforms, length } = this.uncounted;
    for (let at = 0; at < length; at++) this.counts[at >> this.shift] += waveforms;
    this.uncounted = { waveforms: 0, length: nextLength };
  }

  private keepAsLargest(samples: Float64Array, peakToPeak: number): void {
    const { samplesPerPoint } = this;
    this.largestPeakToPeak = peakToPeak;
    this.level = samples.reduce(add) / samples.length;
    this.largest = Array.from({ length: Math.ceil(samples.length / samplesPerPoint) }, (_, point) =>
      samples.subarray(point * samplesPerPoint, (point + 1) * samplesPerPoint).reduce(this.fartherOut),
    );
  }

  private coarsen(): void {
    const { largest } = this;
    this.shift++;
    pairUp(this.sums, 0, add);
    pairUp(this.counts, 0, add);
    pairUp(this.lowest, Infinity, Math.min);
    pairUp(this.highest, -Infinity, Math.max);
    this.largest = largest.flatMap((value, point) =>
      point % 2 === 0 ? this.fartherOut(value, largest[point + 1]) : [],
    );
  }
}
