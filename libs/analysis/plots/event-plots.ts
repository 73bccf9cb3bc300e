import type { FragmentView } from '../../formats/fragment.js';
import { FLAG_NAMES, RodHeader } from '../../formats/rod.js';
import { Lhc } from '../../formats/wire.js';
import { boardNameOf } from '../../front-ends/analysis-support.js';
import type { Kind } from '../../front-ends/kind.js';
import type { Plot } from '../../plots/plot.js';
import { spectrumPlotOf } from '../../plots/sparse-spectrum.js';
import { Spectrum } from './spectrum.js';

const BCIDS_PER_BIN = 36;

/** What any fragment shows with no decoding: its size, its BCID, and the links that caused its flags. */
export class EventPlots {
  private readonly sizes = new Spectrum({ mostBins: 1024 });
  private readonly size = new Float64Array(1);
  private readonly bcids = new Array<number>(Lhc.CrossingsPerOrbit / BCIDS_PER_BIN).fill(0);
  /** By board, and then by flag. */
  private readonly flags: number[][] = [];

  constructor(
    private readonly kind: Kind | undefined,
    private readonly boardNames: readonly string[],
    private hasBcids: boolean,
  ) {}

  fill(fragment: FragmentView): void {
    const bcid = fragment.header(RodHeader.Bcid);
    this.size[0] = fragment.rodEnd - fragment.rod;
    this.sizes.fill(this.size, 0, 1);
    this.hasBcids ||= bcid !== 0;
    if (bcid < Lhc.CrossingsPerOrbit) this.bcids[Math.floor(bcid / BCIDS_PER_BIN)]++;
    const blamed = fragment.flags === 0 ? undefined : this.kind?.boardsBehindFlags?.(fragment);
    if (blamed)
      for (const [bit, flag] of FLAG_NAMES.entries())
        for (const board of blamed[flag] ?? []) (this.flags[board] ??= FLAG_NAMES.map(() => 0))[bit]++;
  }

  /** `isShown` says which boards' flags to show. */
  plots(isShown: (board: number) => boolean): Plot[] {
    const sizeLabels = { title: 'Fragment size', xLabel: 'words in the ROD fragment', yLabel: 'events' };
    const sizes = spectrumPlotOf(sizeLabels, [this.sizes.sparse]);
    const labels = this.bcids.map((_, bin) => String(bin * BCIDS_PER_BIN));
    const bcids: Plot = {
      kind: 'bars',
      title: 'BCID',
      xLabel: `BCID, ${BCIDS_PER_BIN} to a bin`,
      yLabel: 'events',
      labels,
      counts: this.bcids,
    };
    const flagged = this.flags.flatMap((_, board) => (isShown(board) ? board : []));
    const flags: Plot = {
      ...{ kind: 'grid', title: 'Flags by link', xLabel: 'flag', yLabel: '', namesEveryRow: true },
      columns: [...FLAG_NAMES],
      rows: flagged.map((board) => boardNameOf(this.boardNames, board)),
      counts: flagged.flatMap((board) => this.flags[board]),
    };
    return [...(sizes ? [sizes] : []), ...(this.hasBcids ? [bcids] : []), ...(flagged.length > 0 ? [flags] : [])];
  }
}
