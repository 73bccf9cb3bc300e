/** The tables of a run: `events`, those of its kinds of board, and those of its quantities and spills. */
import { type SegmentAnalysis, sourceOf } from '../../libs/analysis/stored-source.js';
import type { FragmentView } from '../../libs/formats/fragment.js';
import { EventField, eventFieldOf, FullEvent, globalIdOf } from '../../libs/formats/files/full-event.js';
import { EVENT_FIELDS } from '../../libs/quantities/event-decoder.js';
import { columnNamesOf, HEAD, tableNamesOf } from '../../libs/quantities/exported-names.js';
import { Selection } from '../../libs/quantities/selection.js';
import { causesInEvent } from '../../libs/run-files/stored/blame.js';
import { isStandIn, type ReadableRun, type StoredEvent } from '../../libs/run-files/stored/readable-run.js';
import type { Cell, Column, RowTaker, Table } from '../../libs/tables/table.js';
import { headOf, SegmentRows } from './segment-rows.js';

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
function prescaleMarkOf(
  run: ReadableRun,
  { segment, kinds }: SegmentAnalysis,
): ((view: FragmentView) => Cell) | undefined {
  const recorded = segment.record?.config;
  if (!recorded?.select) return undefined;
  if (!recorded.select.prescale) return () => 0;
  const selection = new Selection(recorded, sourceOf(segment, kinds).decoder);
  const { problems, usesEventNumber } = selection.quantities;
  if (problems.length > 0 || (usesEventNumber && !run.hasEventNumbers)) return () => null;
  return (view) => Number(!selection.keeps(view, run.numbering.number));
}

/** A table as it is written, and how it comes by its rows. */
export interface RunTable extends Table {
  writeTo(writer: RowTaker): void;
}

/** Hands the rows of one event after another to the writers of their tables. */
export class RunTables {
  /** Several segments may each have a table of the same name. */
  readonly tables: RunTable[];
  readonly segments: SegmentRows[];
  /** A name that several segments define has its segment's before it. */
  readonly quantities: { name: string; own: string; segment: number }[];
  /** What is done for each event. */
  private readonly steps: ((event: StoredEvent) => void)[] = [];
  private readonly isPrescaled?: (view: FragmentView) => Cell;

  /** `fragmentsOf` reads a segment's fragments from the start. */
  constructor(
    readonly run: ReadableRun,
    private readonly analyses: SegmentAnalysis[],
    fragmentsOf: (segment: number) => Iterable<FragmentView>,
  ) {
    this.segments = analyses.map((analysis, nth) => new SegmentRows(run, analysis, () => fragmentsOf(nth)));
    this.isPrescaled = prescaleMarkOf(run, analyses[0]);
    const defined = analyses.flatMap(({ physics }, segment) =>
      Object.keys(physics.quantities ?? {}).map((own) => ({ own, segment })),
    );
    this.quantities = defined.map(({ own, segment }) => {
      const isShared = defined.some((other) => other.own === own && other.segment !== segment);
      return { own, segment, name: isShared ? `${run.segments[segment].name}_${own}` : own };
    });
    const marks: Column[] = this.isPrescaled ? [optional('prescaled', 'int32')] : [];
    const all: RunTable[] = [
      {
        name: 'events',
        columns: [...EVENT_COLUMNS, ...marks],
        rowsPerEvent: 'one',
        writeTo: (writer) => this.writeEvents(writer),
      },
      ...this.segments.flatMap((segment) =>
        (segment.decoder.payload?.tables ?? []).map((rows) => ({
          ...rows.table,
          rowsPerEvent: 'any' as const,
          writeTo: (writer: RowTaker) => segment.writeRows(rows, writer),
        })),
      ),
    ];
    if (defined.length > 0)
      all.push({
        name: 'quantities',
        columns: [...marks, ...this.quantities.map(({ name }) => optional(name, 'double'))],
        rowsPerEvent: 'one',
        writeTo: (writer) => this.writeQuantities(writer),
      });
    const withHead = all.map((table) => {
      const names = columnNamesOf(table);
      return { ...table, columns: [...HEAD, ...table.columns.map((column, at) => ({ ...column, name: names[at] }))] };
    });
    const tables: RunTable[] = [...withHead, ...this.segments.flatMap(({ spills }) => spills ?? [])];
    const firsts = tables.map(
      (table) =>
        tables.find(({ name, rowsPerEvent }) => name === table.name && rowsPerEvent === table.rowsPerEvent) as Table,
    );
    const distinct = [{ name: 'runs', columns: [] }, ...new Set(firsts)];
    const names = tableNamesOf(distinct);
    this.tables = tables.map((table, at) => Object.assign(table, { name: names[distinct.indexOf(firsts[at])] }));
  }

  /** Those of all segments, one after another. */
  get boardNames(): string[] {
    return this.run.segments.flatMap(({ boardNames }) => boardNames);
  }

  read(event: StoredEvent): void {
    for (const { view, segment } of event.parts) if (!isStandIn(view)) this.segments[segment].read(view, event);
    for (const step of this.steps) step(event);
  }

  end(): void {
    for (const { spills } of this.segments) spills?.end();
  }

  /** In a table with a row for each event, `link` has those that caused its flags. */
  private eventHeadOf(event: StoredEvent): Cell[] {
    const { run, analyses } = this;
    const links = new Set(Object.values(causesInEvent(event, run, analyses)).flat());
    const sourceId = run.hasWholeEvents ? FullEvent.SourceId : undefined;
    return headOf(event.first, run.numbering.number, event.flags, [...links].join('; ') || null, sourceId);
  }

  private marksOf({ first }: StoredEvent): Cell[] {
    return this.isPrescaled ? [this.isPrescaled(first)] : [];
  }

  private writeEvents(writer: RowTaker): void {
    const { triggerType, orbit } = EVENT_FIELDS;
    this.steps.push((event) => {
      const { first, parts, item } = event;
      const [seconds, nanoseconds] = [EventField.Seconds, EventField.Nanoseconds].map((field) =>
        eventFieldOf(item.header, field),
      );
      const globalId = globalIdOf(item.header);
      writer.add(this.eventHeadOf(event), [
        triggerType(first),
        cellOf(orbit(first)),
        seconds === undefined ? null : BigInt(seconds) * 1_000_000_000n + BigInt(nanoseconds ?? 0),
        eventFieldOf(item.header, EventField.LuminosityBlock) ?? null,
        Number.isSafeInteger(globalId) ? (globalId as number) : null,
        parts.reduce((words, { view }) => words + view.payloadWords, 0),
        parts.reduce((status, { view }) => status | view.robStatus, 0) >>> 0,
        ...this.marksOf(event),
      ]);
    });
  }

  private writeQuantities(writer: RowTaker): void {
    const columns = this.quantities.map(({ own, segment }) => {
      const { quantities } = this.segments[segment];
      return { segment, quantities, slot: quantities.slotOf(own) };
    });
    for (const segment of new Set(columns.map(({ segment }) => this.segments[segment]))) {
      segment.isWanted = true;
      segment.quantities.start();
    }
    this.steps.push((event) => {
      const has = (segment: number): boolean =>
        event.parts.some((part) => part.segment === segment && !isStandIn(part.view));
      const cells = columns.map(({ segment, quantities, slot }) =>
        has(segment) ? cellOf(quantities.values[slot]) : null,
      );
      writer.add(this.eventHeadOf(event), [...this.marksOf(event), ...cells]);
    });
  }
}
