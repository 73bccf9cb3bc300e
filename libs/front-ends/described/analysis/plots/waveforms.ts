import type { ChannelWaves } from '../../../../plots/plot.js';

const MOST_POINTS = 128;

/** Halves the number of points. */
function paired(values: number[], merge: (first: number, second: number) => number): number[] {
  return Array.from({ length: Math.ceil(values.length / 2) }, (_, point) =>
    2 * point + 1 < values.length ? merge(values[2 * point], values[2 * point + 1]) : values[2 * point],
  );
}

const add = (first: number, second: number): number => first + second;

/** The mean, the envelope and the largest of one channel's waveforms. Long ones have several samples to a point. */
export class Waveforms {
  samplesPerPoint = 1;
  private sums: number[] = [];
  private counts: number[] = [];
  private lowest: number[] = [];
  private highest: number[] = [];
  private largest: number[] = [];
  private largestPeakToPeak = -1;
  /** The mean level of the largest waveform. */
  private level = 0;

  fill(samples: Float64Array, peakToPeak: number): void {
    while (samples.length > MOST_POINTS * this.samplesPerPoint) this.coarsen();
    const { samplesPerPoint, sums, counts, lowest, highest } = this;
    for (let point = 0, at = 0; at < samples.length; point++) {
      const end = Math.min(samples.length, at + samplesPerPoint);
      let [sum, low, high] = [sums[point] ?? 0, lowest[point] ?? Infinity, highest[point] ?? -Infinity];
      counts[point] = (counts[point] ?? 0) + end - at;
      for (; at < end; at++) {
        sum += samples[at];
        low = Math.min(low, samples[at]);
        high = Math.max(high, samples[at]);
      }
      [sums[point], lowest[point], highest[point]] = [sum, low, high];
    }
    if (peakToPeak > this.largestPeakToPeak) this.keepAsLargest(samples, peakToPeak);
  }

  waves(name: string): ChannelWaves {
    const mean = this.sums.map((sum, point) => Math.round((10 * sum) / this.counts[point]) / 10);
    return { name, mean, lowest: [...this.lowest], highest: [...this.highest], largest: this.largest };
  }

  /** Of two samples, the one to draw so that a narrow pulse of either sign is not lost. */
  private readonly fartherOut = (first: number, second: number): number =>
    Math.abs(second - this.level) > Math.abs(first - this.level) ? second : first;

  private keepAsLargest(samples: Float64Array, peakToPeak: number): void {
    const { samplesPerPoint } = this;
    this.largestPeakToPeak = peakToPeak;
    this.level = samples.reduce(add) / samples.length;
    this.largest = Array.from({ length: Math.ceil(samples.length / samplesPerPoint) }, (_, point) =>
      samples.subarray(point * samplesPerPoint, (point + 1) * samplesPerPoint).reduce(this.fartherOut),
    );
  }

  private coarsen(): void {
    this.samplesPerPoint *= 2;
    this.sums = paired(this.sums, add);
    this.counts = paired(this.counts, add);
    this.lowest = paired(this.lowest, Math.min);
    this.highest = paired(this.highest, Math.max);
    this.largest = paired(this.largest, this.fartherOut);
  }
}
