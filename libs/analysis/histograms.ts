import { isTtc } from '../schema/links.js';
import type { FragmentView } from '../formats/fragment.js';
import { RodHeader } from '../formats/rod.js';
import { Lhc } from '../formats/wire.js';
import type { Kind } from '../front-ends/kind.js';
import type { HistogramFiller, HistogramSetup } from '../front-ends/analysis-support.js';
import type { BarPlot, Plot } from '../plots/plot.js';
import { ChannelOccupancy } from './channel-occupancy.js';

const SIZE_BINS = 64;
const BCIDS_PER_BIN = 36;

/** Bins that double in width whenever a value would not fit. */
class SizeHistogram {
  private counts = new Array<number>(SIZE_BINS).fill(0);
  private wordsPerBin = 1;

  fill(words: number): void {
    for (; words >= SIZE_BINS * this.wordsPerBin; this.wordsPerBin *= 2) {
      this.counts = this.counts.map((_, bin, old) => (old[2 * bin] ?? 0) + (old[2 * bin + 1] ?? 0));
    }
    this.counts[Math.floor(words / this.wordsPerBin)]++;
  }

  plot(): BarPlot {
    const labels = this.counts.map((_, bin) => String(bin * this.wordsPerBin));
    return {
      kind: 'bars',
      title: 'Fragment size',
      xLabel: 'words in the ROD fragment',
      yLabel: 'events',
      labels,
      counts: this.counts,
    };
  }
}

/** The data quality plots, from a run's samples or from a file. */
export class Histograms {
  events = 0;
  private readonly sizes = new SizeHistogram();
  private readonly bcids = new Array<number>(Lhc.CrossingsPerOrbit / BCIDS_PER_BIN).fill(0);
  private readonly fillers: HistogramFiller[];
  private readonly usedFillers = new Set<HistogramFiller>();
  private hasBcids: boolean;

  constructor(kinds: readonly Kind[], setup: HistogramSetup = {}) {
    this.fillers = [...kinds.flatMap((kind) => kind.createFiller?.(setup) ?? []), new ChannelOccupancy(kinds)];
    this.hasBcids = setup.config?.links.some(isTtc) ?? false;
  }

  fill(fragment: FragmentView): void {
    const steps = this.stepsToFill(fragment);
    while (!steps.next().done);
  }

  *stepsToFill(fragment: FragmentView): Generator<void, void> {
    const bcid = fragment.header(RodHeader.Bcid);
    this.events++;
    this.sizes.fill(fragment.rodEnd - fragment.rod);
    this.hasBcids ||= bcid !== 0;
    if (bcid < Lhc.CrossingsPerOrbit) this.bcids[Math.floor(bcid / BCIDS_PER_BIN)]++;
    for (const filler of this.fillers) {
      const steps = filler.fill(fragment);
      if (!steps) continue;
      this.usedFillers.add(filler);
      yield* steps;
      return;
    }
  }

  plots(): Plot[] {
    const labels = this.bcids.map((_, bin) => String(bin * BCIDS_PER_BIN));
    const bcids: BarPlot = {
      kind: 'bars',
      title: 'BCID',
      xLabel: `BCID, ${BCIDS_PER_BIN} to a bin`,
      yLabel: 'events',
      labels,
      counts: this.bcids,
    };
    return [
      this.sizes.plot(),
      ...(this.hasBcids ? [bcids] : []),
      ...[...this.usedFillers].flatMap((filler) => filler.plots()),
    ];
  }
}
