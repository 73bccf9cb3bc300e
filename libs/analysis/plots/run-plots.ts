import type { FragmentView } from '../../formats/fragment.js';
import type { DecoderSetup } from '../../front-ends/analysis-support.js';
import type { Kind } from '../../front-ends/kind.js';
import { withOddCells } from '../../plots/odd-cells.js';
import type { Plot } from '../../plots/plot.js';
import type { EventDecoder } from '../../quantities/event-decoder.js';
import { Quantities } from '../../quantities/quantities.js';
import { addHistogram } from '../../quantities/rules.js';
import { boardsOf, isTtc } from '../../schema/links.js';
import type { HistogramDefinition, Physics } from '../../schema/physics.js';
import type { Rows } from '../../tables/rows.js';
import { ChannelMap, type MappedBoard } from './channel-map.js';
import { ChannelNames } from './channel-names.js';
import { FieldSpectra } from './channel-spectra.js';
import { EventPlots } from './event-plots.js';
import { Histogram } from './histogram.js';
import type { HistogramReport } from './histogram-report.js';
import { SamplePlots } from './sample-plots.js';

/** A run's data, ready to be decoded. There is no `kind` if none knows them. */
export interface DecodedSource {
  decoder: EventDecoder;
  kind?: Kind;
  setup: DecoderSetup;
}

/** An earlier run, filled by the same definitions. */
export interface Reference {
  name: string;
  plots: RunPlots;
}

export interface WaveLimit {
  mostChannels: number;
  adviceForRest: string;
}

/** Fills all plots of a run, from the builder's samples or from its files. */
export class RunPlots {
  eventsSeen = 0;
  readonly spectra: FieldSpectra;
  readonly histograms = new Map<string, Histogram>();
  private flaggedEvents = 0;
  private quantities!: Quantities;
  private readonly names: ChannelNames;
  private readonly eventPlots: EventPlots;
  private readonly samplePlots?: SamplePlots;
  private readonly kindPlots?: () => Plot[];

  /** `onlyBoards` limits the spectra, the maps and the waveforms. */
  constructor(
    private readonly source: DecodedSource,
    private readonly physics: Physics,
    private readonly onlyBoards?: readonly number[],
  ) {
    const { decoder, kind, setup } = source;
    const { payload, boardNames } = decoder;
    this.names = new ChannelNames(physics, boardNames);
    this.spectra = new FieldSpectra(boardNames, this.names);
    this.eventPlots = new EventPlots(kind, boardNames, setup.links?.some(isTtc) ?? false);
    const tables = payload?.tables ?? [];
    for (const rows of tables) this.spectra.watch(rows, onlyBoards);
    if (payload) payload.onNewTable = (rows) => this.spectra.watch(rows, onlyBoards);
    const samples = tables.find(({ table }) => table.hasWaveforms);
    this.samplePlots = samples && new SamplePlots(samples, this.boardsShown(), this.spectra, this.names);
    this.kindPlots = kind?.createPlots?.(tables, setup);
    for (const [name, definition] of Object.entries(physics.histograms ?? {}))
      this.histograms.set(name, new Histogram(name, definition));
    this.compile();
  }

  get decoder(): EventDecoder {
    return this.source.decoder;
  }

  /** `flags` are those of the event that the fragment is a part of. */
  fill(fragment: FragmentView, event: number, flags = fragment.flags): void {
    this.eventsSeen++;
    this.eventPlots.fill(fragment);
    this.quantities.read(fragment, event);
    if (flags !== 0) this.flaggedEvents++;
    else for (const histogram of this.histograms.values()) histogram.fill(this.quantities.values);
  }

  /** Adds, replaces or, with no definition, removes a histogram. `since` says when, for its note. */
  setHistogram(name: string, definition: HistogramDefinition | undefined, since: string): void {
    if (definition) this.histograms.set(name, new Histogram(name, definition, since));
    else this.histograms.delete(name);
    this.quantities.stop();
    this.compile();
  }

  /** `events` are all those of the run. */
  report(events: number): HistogramReport {
    const histograms = Object.fromEntries([...this.histograms].map(([name, histogram]) => [name, histogram.json()]));
    return { histograms, events, eventsSeen: this.eventsSeen, flaggedEvents: this.flaggedEvents };
  }

  histogramPlots(reference?: Reference): Plot[] {
    return [...this.histograms.values()].map((histogram) => {
      const earlier = reference?.plots.histograms.get(histogram.name);
      return histogram.plot(
        reference && earlier?.definition === histogram.definition
          ? { name: reference.name, histogram: earlier }
          : undefined,
      );
    });
  }

  /** All but the user's histograms and the fields' spectra. With a `link`, the maps and the waveforms are only its own. */
  otherPlots({ mostChannels, adviceForRest }: WaveLimit, link?: string): Plot[] {
    const boards = this.boardsShown().filter(({ name }) => name === (link ?? name));
    return [
      ...this.occupancyPlots(boards),
      ...(this.samplePlots?.heightPlots(boards) ?? []),
      ...this.eventPlots.plots((board) => this.onlyBoards?.includes(board) ?? true),
      ...(this.eventsSeen > 0 ? (this.kindPlots?.() ?? []) : []),
      ...(this.samplePlots?.wavePlots(boards, mostChannels, adviceForRest) ?? []),
    ];
  }

  private compile(): void {
    this.quantities = new Quantities(this.source.decoder, this.physics.quantities);
    for (const histogram of this.histograms.values())
      histogram.slots = addHistogram(this.quantities, histogram.definition, ['histograms', histogram.name]);
    this.quantities.start();
  }

  private boardsShown(): MappedBoard[] {
    const links = boardsOf(this.source.setup.links ?? []);
    const all = this.source.decoder.boardNames.map((name, board) => ({ board, name, kind: links[board]?.kind ?? '' }));
    return all.filter(({ board }) => links[board]?.enabled !== false && (this.onlyBoards?.includes(board) ?? true));
  }

  /** Of the words that have a `channel`, and of the boards that can send such. */
  private occupancyPlots(boards: MappedBoard[]): Plot[] {
    const { payload, boardNames } = this.source.decoder;
    const channelOf = (rows: Rows): Rows['table']['columns'][number] | undefined =>
      rows.table.columns[rows.columnOf('channel')];
    const tables = (payload?.tables ?? []).filter((rows) => channelOf(rows) && rows.table.hitType === rows.table.name);
    const entries = tables.flatMap((rows) =>
      this.spectra.channelsOf(rows).map((one) => ({ ...one, value: one.rows, table: rows.table.name })),
    );
    const canSend = ({ board }: MappedBoard): boolean =>
      tables.some((rows) => (channelOf(rows)?.bitsOn ?? Number)(board) !== undefined);
    // A file may name no links, and a link may have no id.
    const unnamed = [...new Set(entries.map(({ board }) => board))]
      .filter((board) => board >= boardNames.length)
      .sort((one, other) => one - other);
    const mapped = [
      ...boards.filter(canSend),
      ...unnamed.map((board) => ({ board, name: this.spectra.nameOf(board), kind: '' })),
    ];
    const own = entries.filter(
      ({ board, channel }) => !Number.isNaN(channel) && mapped.some((one) => one.board === board),
    );
    if (own.length === 0) return [];
    const map = new ChannelMap(mapped, this.names, own);
    return [withOddCells(map.plotOf('Channel occupancy', own[0].table, own), map.rules)];
  }
}
