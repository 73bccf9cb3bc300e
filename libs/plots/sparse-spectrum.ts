import { formatCount } from '../base/text/units.js';
import type { SpectrumPlot } from './plot.js';

/** A histogram of whole numbers, with only the bins that have entries. */
export interface SparseSpectrum {
  /** A power of two. Bin n begins at n times that. */
  binWidth: number;
  /** Each bin's number and then its count, in no order. */
  bins: number[];
  least: number;
  most: number;
  sum: number;
}

type Bin = [number: number, count: number];

const MOST_BINS = 2048;
/** So many of the entries at either end may be outliers. */
const OUTLIERS = { share: 0.01, least: 2 };
/** They are, beyond a gap of this many times the range of the rest, and this many bins. */
const GAP = { ranges: 2, bins: 32 };

/** The sum of the spectra, in order, in bins that are at least as wide as any of theirs. */
function binsOf(spectra: readonly SparseSpectrum[], width: number): Bin[] {
  const counts = new Map<number, number>();
  for (const { binWidth, bins } of spectra)
    for (let at = 0; at < bins.length; at += 2) {
      const bin = Math.floor((bins[at] * binWidth) / width);
      counts.set(bin, (counts.get(bin) ?? 0) + bins[at + 1]);
    }
  return [...counts].sort(([one], [other]) => one - other);
}

const entriesIn = (bins: readonly Bin[]): number => bins.reduce((sum, [, count]) => sum + count, 0);

/** The numbers of the first and the last bin that are no outliers. */
export function rangeWithoutOutliers(bins: readonly Bin[]): [first: number, last: number] {
  const entries = entriesIn(bins);
  const most = Math.min(Math.max(OUTLIERS.least, OUTLIERS.share * entries), (entries - 1) / 2);
  let [low, high] = [0, bins.length - 1];
  for (let passed = bins[low][1]; passed <= most; passed += bins[low][1]) low++;
  for (let passed = bins[high][1]; passed <= most; passed += bins[high][1]) high--;
  const widestGap = GAP.ranges * (bins[high][0] - bins[low][0]) + GAP.bins;
  while (low > 0 && bins[low][0] - bins[low - 1][0] <= widestGap) low--;
  while (high < bins.length - 1 && bins[high + 1][0] - bins[high][0] <= widestGap) high++;
  return [bins[low][0], bins[high][0]];
}

function noteOf(spectra: readonly SparseSpectrum[], bins: Bin[], [first, last]: number[]): string {
  const [entries, sum] = [entriesIn(bins), spectra.reduce((total, one) => total + one.sum, 0)];
  const least = spectra.reduce((value, one) => Math.min(value, one.least), Infinity);
  const most = spectra.reduce((value, one) => Math.max(value, one.most), -Infinity);
  const outside = entriesIn(bins.filter(([bin]) => bin < first || bin > last));
  const values = least === most ? `all ${least}` : `${least} to ${most}, mean ${(sum / entries).toFixed(1)}`;
  return `n = ${formatCount(entries)}, ${values}${outside > 0 ? `; ${formatCount(outside)} far outside` : ''}`;
}

/** The plot of the spectra's sum, unless they are empty. The `reference` is another run's, on the same bins. */
export function spectrumPlotOf(
  labels: Pick<SpectrumPlot, 'title' | 'xLabel' | 'yLabel'>,
  spectra: readonly SparseSpectrum[],
  reference?: { name: string; spectra: readonly SparseSpectrum[] },
): SpectrumPlot | undefined {
  const finest = [...spectra, ...(reference?.spectra ?? [])].reduce((width, one) => Math.max(width, one.binWidth), 1);
  const [own, other] = [spectra, reference?.spectra ?? []].map((some) => binsOf(some, finest));
  if (own.length === 0) return undefined;
  const ends = [own, other].flatMap((bins) => (bins.length > 0 ? rangeWithoutOutliers(bins) : []));
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  let widening = 1;
  while (Math.floor(high / widening) - Math.floor(low / widening) >= MOST_BINS) widening *= 2;
  const first = Math.floor(low / widening);
  const countsOf = (bins: Bin[], factor: number): number[] => {
    const counts = new Array<number>(Math.floor(high / widening) - first + 1).fill(0);
    for (const [bin, count] of bins)
      if (bin >= low && bin <= high) counts[Math.floor(bin / widening) - first] += factor * count;
    return counts;
  };
  const binWidth = finest * widening;
  const plot = {
    ...labels,
    note: noteOf(spectra, own, [low, high]),
    first: first * binWidth,
    binWidth,
    counts: countsOf(own, 1),
  };
  const overlay = reference &&
    other.length > 0 && { name: reference.name, counts: countsOf(other, entriesIn(own) / entriesIn(other)) };
  return { kind: 'spectrum', ...plot, ...(overlay && { reference: overlay }) };
}
