import type { GridPlot } from '../../plots/plot.js';
import { rangeWithoutOutliers } from '../../plots/sparse-spectrum.js';
import type { CellRules } from '../../plots/odd-cells.js';
import type { ChannelNames } from './channel-names.js';

const MOST_CELLS = 1 << 15;
const MOST_COLUMNS = 1024;

export interface MappedBoard {
  board: number;
  name: string;
  /** Boards of one kind have the same channels. */
  kind: string;
}

export interface ChannelValue {
  board: number;
  channel: number;
  value: number;
}

/** A map with a row for each of some boards, and columns for the channels that are named or have entries. */
export class ChannelMap {
  readonly rules: CellRules;
  private readonly first: number;
  private readonly columnCount: number;
  /** Channels to a column. */
  private readonly width: number = 1;

  /** There must be some `entries`. A few of them that are of channels far from the rest are left out. */
  constructor(
    readonly boards: readonly MappedBoard[],
    names: ChannelNames,
    entries: readonly ChannelValue[],
  ) {
    const byChannel = new Map<number, number>();
    for (const { channel, value } of entries)
      byChannel.set(Math.floor(channel), (byChannel.get(Math.floor(channel)) ?? 0) + value);
    const ends = [
      ...rangeWithoutOutliers([...byChannel].sort(([one], [other]) => one - other)),
      ...names.endsInUse(boards.map(({ board }) => board)),
    ];
    const [low, high] = [
      ends.reduce((one, other) => Math.min(one, other)),
      ends.reduce((one, other) => Math.max(one, other)),
    ];
    const mostColumns = Math.min(MOST_COLUMNS, MOST_CELLS / boards.length);
    while (Math.floor(high / this.width) - Math.floor(low / this.width) >= mostColumns) this.width *= 2;
    this.first = this.width * Math.floor(low / this.width);
    this.columnCount = Math.floor((high - this.first) / this.width) + 1;
    const channelAt = (column: number): number => this.first + column * this.width;
    this.rules = {
      nameOf: (row, column) => [`${boards[row].name} channel`, channelAt(column)],
      useOf: (row, column) => names.nameOf(boards[row].board, channelAt(column)),
      kindOf: (row) => boards[row].kind,
    };
  }

  /** The cell that a channel is in, or -1. */
  cellOf({ board, channel }: Omit<ChannelValue, 'value'>): number {
    const [row, column] = [
      this.boards.findIndex((one) => one.board === board),
      Math.floor((channel - this.first) / this.width),
    ];
    return row >= 0 && column >= 0 && column < this.columnCount ? row * this.columnCount + column : -1;
  }

  /** Values of one cell are added up. A link with none keeps its row, since that is what one looks for. */
  plotOf(title: string, table: string, values: readonly ChannelValue[]): GridPlot {
    const { boards, first, width, columnCount } = this;
    const counts = new Array<number>(boards.length * columnCount).fill(0);
    for (const one of values) if (this.cellOf(one) >= 0) counts[this.cellOf(one)] += one.value;
    const columns = Array.from({ length: columnCount }, (_, column) => String(first + column * width));
    const labels = { title, xLabel: width === 1 ? 'channel' : `channel, ${width} to a bin`, yLabel: '' };
    const rows = boards.map(({ name }) => name);
    return { kind: 'grid', ...labels, columns, rows, counts, namesEveryRow: true, channelsOf: table };
  }
}
