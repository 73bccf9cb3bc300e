import type { FragmentView } from '../../../../formats/fragment.js';
import { FLAG_NAMES } from '../../../../formats/rod.js';
import type { GridPlot, Plot } from '../../../../plots/plot.js';
import type { HistogramFiller, HistogramSetup, SlicedWork } from '../../../analysis-support.js';
import { type BoardBlock, blocksOf, type DescribedBoard, isDescribed } from '../../blocks.js';
import { SamplePlots } from './sample-plots.js';
import { Spectra } from './spectra.js';
import { WordPlots } from './word-plots.js';

const LIVE_LIMITS = { spectra: 48, waveforms: 64 };
const FILE_LIMITS = { spectra: 256, waveforms: 512 };

/** All plots of described boards. */
export class StandPlots implements HistogramFiller {
  private readonly shown: Set<number>;
  private readonly spectra: Spectra;
  private readonly words: WordPlots;
  private readonly samples: SamplePlots;
  /** Counts by board position, then by flag. */
  private readonly flagCounts = new Map<number, number[]>();

  constructor(
    private readonly boards: readonly DescribedBoard[],
    private readonly setup: HistogramSetup,
  ) {
    const shown = boards.filter(({ link }) => setup.onlyLinks?.includes(link) ?? true);
    const limits = setup.isLive ? LIVE_LIMITS : FILE_LIMITS;
    this.shown = new Set(shown.map((board) => boards.indexOf(board)));
    this.spectra = new Spectra(limits.spectra);
    this.words = new WordPlots(shown, this.spectra);
    this.samples = new SamplePlots(shown, this.spectra, limits.waveforms);
  }

  fill(fragment: FragmentView): SlicedWork | undefined {
    if (!isDescribed(fragment)) return undefined;
    const blocks = blocksOf(fragment).blocks.filter(
      ({ position }) => !this.setup.onlyLinks || this.shown.has(position),
    );
    for (const block of blocks) this.countFlags(block);
    return this.fillFrames(blocks);
  }

  plots(): Plot[] {
    const { words, samples, spectra } = this;
    return [
      ...this.flagPlots(),
      ...words.plots(),
      ...samples.heightPlots(),
      ...spectra.plots(),
      ...samples.wavePlots(),
    ];
  }

  private countFlags({ position, flags }: BoardBlock): void {
    if (flags === 0) return;
    const before = this.flagCounts.get(position);
    this.flagCounts.set(
      position,
      FLAG_NAMES.map((_, bit) => (before?.[bit] ?? 0) + ((flags >> bit) & 1)),
    );
  }

  private *fillFrames(blocks: BoardBlock[]): SlicedWork {
    for (const { position, frame } of blocks) {
      const board = this.boards.at(position);
      if (!board || board.reader.misfitOf(frame)) continue;
      const { type, reader } = board;
      if (reader.layout.size.field) this.spectra.of(type, 'frame size in bytes', 'frames')?.fill(frame.byteLength);
      for (const [name, field] of reader.layout.tags) this.spectra.of(type, name, 'frames')?.fill(field.read(frame, 0));
      for (const [name, field] of reader.layout.header)
        if (field.width <= 32) this.spectra.of(type, name, 'frames')?.fill(field.read(frame) as number);
      yield* (reader.channels > 0 ? this.samples : this.words).fill(board, frame);
    }
  }

  private flagPlots(): GridPlot[] {
    if (this.flagCounts.size === 0) return [];
    const flagged = [...this.flagCounts].sort(([first], [second]) => first - second);
    const rows = flagged.map(([position]) => this.boards.at(position)?.link ?? `board ${position}`);
    const counts = flagged.flatMap(([, ofBoard]) => ofBoard);
    const labels = { title: 'Flags by link', xLabel: 'flag', yLabel: '' };
    return [{ kind: 'grid', ...labels, columns: [...FLAG_NAMES], rows, counts, namesEveryRow: true }];
  }
}
