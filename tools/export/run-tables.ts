/** The tables of a run: `events`, those of its kind of board, and those of its quantities and spills. */
import type { FragmentView } from '../../libs/formats/fragment.js';
import { EventField, eventFieldOf, globalIdOf } from '../../libs/formats/files/full-event.js';
import { flagNames } from '../../libs/formats/rod.js';
import type { Kind } from '../../libs/front-ends/kind.js';
import { boardNameOf } from '../../libs/front-ends/analysis-support.js';
import { EVENT_FIELDS, type EventDecoder } from '../../libs/quantities/event-decoder.js';
import { columnNamesOf, HEAD, tableNamesOf } from '../../libs/quantities/exported-names.js';
import { Quantities } from '../../libs/quantities/quantities.js';
import { Selection } from '../../libs/quantities/selection.js';
import type { FileEvent } from '../../libs/run-files/reading/file-items.js';
import { causesOf } from '../../libs/run-files/stored/blame.js';
import type { RunReader } from '../../libs/run-files/stored/run-reader.js';
import type { Physics } from '../../libs/schema/physics.js';
import type { Rows } from '../../libs/tables/rows.js';
import type { Cell, Column, RowTaker, Table } from '../../libs/tables/table.js';
import { SpillTable } from './spill-table.js';

const optional = (name: string, type: Column['type']): Column => ({ name, type, isOptional: true });
const cellOf = (value: number): Cell => (Number.isNaN(value) ? null : value);

const EVENT_COLUMNS: Column[] = [
  { name: 'triggerType', type: 'uint32' },
  optional('orbit', 'int32'),
  optional('time', 'time'),
  optional('luminosityBlock', 'int64'),
  optional('globalId', 'int64'),
  { name: 'payloadWords', type: 'int32' },
  { name: 'robStatus', type: 'uint32' },
];

/** An event in the files that the selection would not keep is there by the prescale. Null if its test cannot be repeated. */
function prescaleMarkOf(run: RunReader, recorded: Physics, decoder: EventDecoder): (view: FragmentView) => Cell {
  if (!recorded.select?.prescale) return () => 0;
  const selection = new Selection(recorded, decoder);
  const { problems, usesEventNumber } = selection.quantities;
  if (problems.length > 0 || (usesEventNumber && !run.hasEventNumbers)) return () => null;
  return (view) => Number(!selection.keeps(view, run.numbering.number));
}

/** A table as it is written, and how it comes by its rows. */
export interface RunTable extends Table {
  writeTo(writer: RowTaker): void;
}

/** Hands the rows of one fragment after another to the writers of their tables. */
export class RunTables {
  readonly tables: RunTable[];
  /** What is done for each fragment. */
  private readonly steps: ((view: FragmentView, event: FileEvent) => void)[] = [];
  private readonly quantities: Quantities;
  private readonly spills?: SpillTable;
  private readonly isPrescaled?: (view: FragmentView) => Cell;
  private isDecoding = false;
  /** The cells that the last row began with, and what they are for. */
  private head = { cells: [] as Cell[], board: NaN, flags: 0 };

  /** `newSource` gives another decoder, for each job that has quantities of its own. */
  constructor(
    readonly run: RunReader,
    private readonly kinds: readonly Kind[],
    readonly physics: Physics,
    readonly decoder: EventDecoder,
    newSource: () => { decoder: EventDecoder; kind?: Kind },
  ) {
    const recorded = run.record?.config;
    this.quantities = new Quantities(decoder, physics.quantities);
    this.isPrescaled = recorded?.select && prescaleMarkOf(run, recorded, newSource().decoder);
    this.spills = physics.spill && new SpillTable(run, physics, newSource);
    const marks: Column[] = this.isPrescaled ? [optional('prescaled', 'int32')] : [];
    const quantities = Object.keys(physics.quantities ?? {}).map((name) => optional(name, 'double'));
    const all: RunTable[] = [
      {
        name: 'events',
        columns: [...EVENT_COLUMNS, ...marks],
        rowsPerEvent: 'one',
        writeTo: (writer) => this.writeEvents(writer),
      },
      ...(decoder.payload?.tables ?? []).map((rows) => ({
        ...rows.table,
        rowsPerEvent: 'any' as const,
        writeTo: (writer: RowTaker) => this.writeRows(rows, writer),
      })),
    ];
    if (quantities.length > 0)
      all.push({
        name: 'quantities',
        columns: [...marks, ...quantities],
        rowsPerEvent: 'one',
        writeTo: (writer) => this.writeQuantities(writer),
      });
    const withHead = all.map((table) => {
      const names = columnNamesOf(table);
      return { ...table, columns: [...HEAD, ...table.columns.map((column, at) => ({ ...column, name: names[at] }))] };
    });
    const tables = [...withHead, ...(this.spills ? [this.spills] : [])];
    const [, ...names] = tableNamesOf([{ name: 'runs', columns: [] }, ...tables]);
    this.tables = names.map((name, at) => Object.assign(tables[at], { name }));
  }

  read(view: FragmentView, event: FileEvent): void {
    this.head.board = NaN;
    // With no decoder, that only counts the payloads that are left out.
    if (this.isDecoding || !this.decoder.payload) this.quantities.read(view, this.run.numbering.number);
    for (const step of this.steps) step(view, event);
    this.spills?.read(view, event);
  }

  end(): void {
    this.spills?.end();
  }

  private headOf(view: FragmentView, flags: number, link: string | null): Cell[] {
    const { run, ecr, l1id, bcid, sourceId } = EVENT_FIELDS;
    const flagText = flags === 0 ? null : flagNames(flags).join(' ') || null;
    return [run(view), this.run.numbering.number, ecr(view), l1id(view), bcid(view), sourceId(view), flagText, link];
  }

  /** In a table with a row for each event, `link` has those that caused its flags. */
  private eventHeadOf(view: FragmentView): Cell[] {
    const links = new Set(Object.values(causesOf(view, this.kinds, this.run)).flat());
    return this.headOf(view, view.flags, [...links].join('; ') || null);
  }

  private marksOf(view: FragmentView): Cell[] {
    return this.isPrescaled ? [this.isPrescaled(view)] : [];
  }

  private writeEvents(writer: RowTaker): void {
    const { triggerType, orbit, payloadWords, robStatus } = EVENT_FIELDS;
    this.steps.push((view, { header }) => {
      const [seconds, nanoseconds] = [EventField.Seconds, EventField.Nanoseconds].map((field) =>
        eventFieldOf(header, field),
      );
      const globalId = globalIdOf(header);
      writer.add(this.eventHeadOf(view), [
        triggerType(view),
        cellOf(orbit(view)),
        seconds === undefined ? null : BigInt(seconds) * 1_000_000_000n + BigInt(nanoseconds ?? 0),
        eventFieldOf(header, EventField.LuminosityBlock) ?? null,
        Number.isSafeInteger(globalId) ? (globalId as number) : null,
        payloadWords(view),
        robStatus(view),
        ...this.marksOf(view),
      ]);
    });
  }

  private writeRows(rows: Rows, writer: RowTaker): void {
    const { decoder } = this;
    this.isDecoding = true;
    rows.addReader(({ count, boards, columns }) => {
      for (let row = 0; row < count; row++) {
        const [board, { flags }] = [boards[row], decoder];
        if (board !== this.head.board || flags !== this.head.flags) {
          const link = board < 0 ? null : boardNameOf(decoder.boardNames, board);
          this.head = { cells: this.headOf(decoder.fragment, flags, link), board, flags };
        }
        const cells: Cell[] = [];
        for (let column = 0; column < columns.length; column++) cells.push(rows.get(column, row));
        writer.add(this.head.cells, cells);
      }
    });
  }

  private writeQuantities(writer: RowTaker): void {
    const { quantities } = this;
    const slots = Object.keys(this.physics.quantities ?? {}).map((name) => quantities.slotOf(name));
    this.isDecoding = true;
    quantities.start();
    this.steps.push((view) =>
      writer.add(this.eventHeadOf(view), [
        ...this.marksOf(view),
        ...slots.map((slot) => cellOf(quantities.values[slot])),
      ]),
    );
  }
}
