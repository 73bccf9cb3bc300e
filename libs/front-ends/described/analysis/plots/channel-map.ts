import { withOddCells } from '../../../../plots/odd-cells.js';
import type { GridPlot } from '../../../../plots/plot.js';
import type { DescribedBoard } from '../../blocks.js';
import { Spectrum } from './spectrum.js';

const MOST_CELLS = 1 << 14;
const MOST_COLUMNS = 256;

/** Entries by link and channel, and the mean of a value that comes with them. */
export class ChannelMap {
  private readonly entries: Spectrum;
  private readonly sums: Spectrum;
  private readonly links: string[];

  constructor(private readonly boards: readonly Pick<DescribedBoard, 'link' | 'type'>[]) {
    const links = (this.links = boards.map(({ link }) => link));
    const columns = Math.min(MOST_COLUMNS, 2 ** Math.floor(Math.log2(MOST_CELLS / (links.length || 1))));
    this.entries = new Spectrum(links.length, columns);
    this.sums = new Spectrum(links.length, columns);
  }

  count(row: number, channel: number): void {
    this.entries.fill(channel, row);
  }

  measure(row: number, channel: number, value: number): void {
    this.count(row, channel);
    this.sums.fill(channel, row, value);
  }

  countPlots(title: string): GridPlot[] {
    return this.plots(title, (row) => this.entries.countsOf(row)).map((plot) =>
      withOddCells(
        plot,
        (row, column) => `${plot.rows[row]} channel ${plot.columns[column]}`,
        (row) => this.boards[row].type,
      ),
    );
  }

  meanPlots(title: string): GridPlot[] {
    return this.plots(title, (row) => {
      const sums = this.sums.countsOf(row);
      return this.entries.countsOf(row).map((count, bin) => count && Math.round((10 * sums[bin]) / count) / 10);
    });
  }

  /** No plots while the map is empty. A link with no entries keeps its row, since that is what one looks for. */
  private plots(title: string, cellsOf: (row: number) => number[]): GridPlot[] {
    const { first, binWidth, binCount } = this.entries;
    if (binCount === 0) return [];
    const columns = Array.from({ length: binCount }, (_, bin) => String(first + bin * binWidth));
    const counts = this.links.flatMap((_, row) => cellsOf(row));
    const labels = { title, xLabel: this.entries.labelled('channel'), yLabel: '' };
    return [{ kind: 'grid', ...labels, columns, rows: this.links, counts, namesEveryRow: true }];
  }
}
