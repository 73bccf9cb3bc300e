import { boardNameOf } from '../../front-ends/analysis-support.js';
import type { ChannelSpectra } from '../../plots/field-spectra.js';
import { columnNamesOf } from '../../quantities/exported-names.js';
import { NO_BOARD, type Rows } from '../../tables/rows.js';
import type { ChannelNames } from './channel-names.js';
import { Spectrum } from './spectrum.js';

/** All spectra share this many filled bins, within the limits for each. */
const BINS = { all: 1 << 19, most: 4096, least: 32 };
/** Beyond this many, the rows of further channels count as those of no channel. */
const MOST_SPECTRA = 1 << 16;
/** In a table with no `channel`, the `index` is the channel, as for a scaler. That holds up to here. */
const MOST_INDICES = 256;
/** These say where a value is from, and are none themselves. */
const PLACES = ['channel', 'index', 'sample', 'word', 'link', 'eventId', 'frameCount'];

/** The rows of one table from one channel of one board. */
export interface Channel {
  board: number;
  /** NaN for rows of none. */
  channel: number;
  rows: number;
  /** By column, and by name for values that are worked out from the rows. */
  columns: (Spectrum | undefined)[];
  derived: Map<string, Spectrum>;
}

/** By board plus 1, and then by channel. */
type TableChannels = { usual: Channel[]; others: Map<number, Channel> }[];

const USUAL_CHANNELS = 1024;

/** A word whose `link` is that of no known board is plotted under that number, as if of a board beyond all real ones. */
const STAND_INS = { first: 256, count: 256 };
const standInFor = (link: number): number =>
  (link & (STAND_INS.count - 1)) === link ? STAND_INS.first + link : NO_BOARD;

/** Fills a spectrum for each field of each table, link and channel. */
export class FieldSpectra {
  readonly limit = { mostBins: BINS.most };
  private readonly channels = new Map<Rows, TableChannels>();
  private channelCount = 0;
  private readonly spectra: Spectrum[] = [];

  constructor(
    private readonly boardNames: readonly string[],
    private readonly names: ChannelNames,
  ) {}

  /** `boards` are those to plot, if not all. */
  watch(rows: Rows, boards?: readonly number[]): void {
    let [fields, channelColumn, linkColumn, columnCount, mostChannel] = [[] as number[], -1, -1, 0, Infinity];
    const table: TableChannels = [];
    this.channels.set(rows, table);
    rows.addReader(
      ({ table: { columns }, count, stretch }) => {
        // A module's table may have got more columns.
        if (columnCount !== columns.length) {
          columnCount = columns.length;
          linkColumn = rows.columnOf('link');
          fields = [...columns.keys()].filter(
            (at) => columns[at].type !== 'text' && !PLACES.includes(columns[at].name),
          );
          [channelColumn, mostChannel] =
            rows.columnOf('channel') >= 0
              ? [rows.columnOf('channel'), Infinity]
              : [rows.columnOf('index'), MOST_INDICES];
        }
        const channels = channelColumn < 0 ? undefined : rows.columns[channelColumn];
        for (let start = 0; start < count; start += stretch) {
          if (boards && !boards.includes(rows.boards[start])) continue;
          const own = this.channelIn(
            table,
            rows.boards[start] < 0 && linkColumn >= 0
              ? standInFor(rows.columns[linkColumn][start])
              : rows.boards[start],
            channels && channels[start] < mostChannel ? channels[start] : NaN,
          );
          own.rows += stretch;
          for (const field of fields)
            (own.columns[field] ??= this.newSpectrum()).fill(rows.columns[field], start, start + stretch);
        }
      },
      { boards, columns: rows.table.columns.flatMap(({ name }, at) => (name === 'sample' ? [] : at)) },
    );
  }

  nameOf(board: number): string {
    return board === NO_BOARD
      ? ''
      : board >= STAND_INS.first
        ? `link ${board - STAND_INS.first}`
        : boardNameOf(this.boardNames, board);
  }

  channelOf(rows: Rows, board: number, channel: number): Channel {
    return this.channelIn(this.channels.get(rows) as TableChannels, board, channel);
  }

  derivedOf({ derived }: Channel, name: string): Spectrum {
    if (!derived.has(name)) derived.set(name, this.newSpectrum());
    return derived.get(name) as Spectrum;
  }

  channelsOf(rows: Rows): Channel[] {
    return (this.channels.get(rows) ?? []).flatMap(({ usual, others }) => [...usual.flat(), ...others.values()]);
  }

  /** Tables of hits come first, since the first is shown until another is chosen. A spectrum is copied only if it is used. */
  all(): ChannelSpectra[] {
    const rankOf = (rows: Rows): number =>
      rows.columnOf('channel') >= 0 ? 0 : ['frames', 'words'].includes(rows.table.name) ? 2 : 1;
    const tables = [...this.channels.keys()].sort((one, other) => rankOf(one) - rankOf(other));
    return tables.flatMap((rows) => {
      const fieldNames = columnNamesOf(rows.table);
      return this.channelsOf(rows).map(({ board, channel, columns, derived }) => ({
        table: rows.table.name,
        link: this.nameOf(board),
        channel: Number.isNaN(channel) ? undefined : channel,
        name: this.names.nameOf(board, channel),
        get fields(): ChannelSpectra['fields'] {
          const own = columns.flatMap((spectrum, column) =>
            spectrum ? [[fieldNames[column], spectrum] as const] : [],
          );
          return [...own, ...derived].flatMap(([name, { sparse }]) => (sparse.bins.length > 0 ? [[name, sparse]] : []));
        },
      }));
    });
  }

  private channelIn(table: TableChannels, board: number, channel: number): Channel {
    const { usual, others } = (table[board + 1] ??= { usual: [], others: new Map<number, Channel>() });
    // An array is several times as fast as a map.
    const isUsual = (channel & (USUAL_CHANNELS - 1)) === channel;
    const known = isUsual ? usual[channel | 0] : others.get(channel);
    if (known) return known;
    if (Math.max(this.spectra.length, this.channelCount) >= MOST_SPECTRA && !Number.isNaN(channel))
      return this.channelIn(table, board, NaN);
    const own = { board, channel, rows: 0, columns: [], derived: new Map<string, Spectrum>() };
    this.channelCount++;
    if (isUsual) usual[channel] = own;
    else others.set(channel, own);
    return own;
  }

  private newSpectrum(): Spectrum {
    const { spectra, limit } = this;
    if ((spectra.length + 1) * limit.mostBins > BINS.all && limit.mostBins > BINS.least) {
      limit.mostBins /= 2;
      for (const spectrum of spectra) spectrum.keepToLimit();
    }
    spectra.push(new Spectrum(limit));
    return spectra[spectra.length - 1];
  }
}
