/** The tables of a run: `events`, and those of its kind of board. Every row begins with the same columns. */
import type { FragmentView } from '../../libs/formats/fragment.js';
import { EventField, eventFieldOf, globalIdOf } from '../../libs/formats/files/full-event.js';
import { flagNames, isOurVersion, parseRunWord, Rod, RodHeader } from '../../libs/formats/rod.js';
import { ecrCountOf, l1idOf } from '../../libs/formats/trigger.js';
import { isDescribed } from '../../libs/front-ends/described/blocks.js';
import type { Kind } from '../../libs/front-ends/kind.js';
import { boardNameOf, type RowSink, type TableMaker } from '../../libs/front-ends/analysis-support.js';
import type { FileEvent } from '../../libs/run-files/reading/file-items.js';
import { causesOf } from '../../libs/run-files/stored/blame.js';
import type { RunReader } from '../../libs/run-files/stored/run-reader.js';
import { type Cell, type Column, smallIntegers, type Table, type TableWriter } from '../../libs/tables/table.js';

const optional = (name: string, type: Column['type']): Column => ({ name, type, isOptional: true });

const HEAD: Column[] = [
  { name: 'run', type: 'int32' },
  { name: 'event', type: 'int64' },
  ...smallIntegers(['ecr', 'l1id', 'bcid']),
  { name: 'sourceId', type: 'uint32' },
  optional('flags', 'text'),
  optional('link', 'text'),
];

export const EVENTS: Table = {
  name: 'events',
  columns: [
    { name: 'triggerType', type: 'uint32' },
    optional('orbit', 'int32'),
    optional('time', 'time'),
    optional('luminosityBlock', 'int64'),
    optional('globalId', 'int64'),
    { name: 'payloadWords', type: 'int32' },
    { name: 'robStatus', type: 'uint32' },
  ],
};

/** Makes names unique, ignoring case, by renaming the later of two. */
function distinct(names: string[], rename: (name: string) => string): string[] {
  const taken = new Set<string>();
  return names.map((name) => {
    while (taken.has(name.toLowerCase())) name = rename(name);
    taken.add(name.toLowerCase());
    return name;
  });
}

/** Each table as it is written: with the columns that all have, and a name that will do for a file. */
export function writtenFormsOf(tables: Table[]): Map<Table, Table> {
  const names = distinct(
    tables.map(({ name }) => name.replace(/[^\w-]/g, '_').slice(0, 64) || '_'),
    (name) => `${name}Word`,
  );
  return new Map(
    tables.map((table, index) => {
      const all = [...HEAD, ...table.columns];
      const own = distinct(
        all.map(({ name }) => name),
        (name) => `word${name[0].toUpperCase()}${name.slice(1)}`,
      );
      return [table, { name: names[index], columns: all.map((column, at) => ({ ...column, name: own[at] })) }];
    }),
  );
}

/** Hands the rows of one fragment after another to the writers of their tables. */
export class RunTables implements RowSink {
  /** What was left out of the tables, by reason. */
  readonly leftOut = new Map<string, { noun: string; count: number }>();
  private eventCells: Cell[] = [];
  private flags = 0;
  private head: Cell[] = [];
  private headBoard?: number;

  constructor(
    private readonly run: RunReader,
    private readonly kinds: readonly Kind[],
    private readonly tabulator: TableMaker | undefined,
    private readonly writers: Map<Table, TableWriter>,
  ) {}

  read(view: FragmentView, event: FileEvent): void {
    const extendedL1id = view.header(RodHeader.ExtendedL1id);
    this.eventCells = [
      parseRunWord(view.header(RodHeader.Run)).runNumber,
      this.run.numbering.number,
      ecrCountOf(extendedL1id),
      l1idOf(extendedL1id),
      view.header(RodHeader.Bcid) | 0,
      view.header(RodHeader.SourceId),
      null,
    ];
    this.flags = 0;
    this.flag(view.flags);
    if (this.wants(EVENTS)) this.addEvent(view, event);
    if (this.writers.size > Number(this.wants(EVENTS)) || !this.tabulator) {
      const isRead = this.tabulator?.read(view, this) ?? false;
      if (!isRead && view.payloadWords > 0) this.leaveOut('payload', 'of a kind that these tables do not have', 1);
    }
  }

  wants(table: Table): boolean {
    return this.writers.has(table);
  }

  add(table: Table, board: number | undefined, values: Cell[]): void {
    if (this.head.length === 0 || board !== this.headBoard) {
      this.head = [
        ...this.eventCells,
        board === undefined || board < 0 ? null : boardNameOf(this.run.boardNames, board),
      ];
      this.headBoard = board;
    }
    this.write(table, this.head, values);
  }

  flag(flags: number): void {
    this.flags |= flags;
    if (this.flags !== 0) this.eventCells[this.eventCells.length - 1] = flagNames(this.flags).join(' ') || null;
    this.head = [];
  }

  leaveOut(noun: string, why: string, count: number): void {
    this.leftOut.set(why, { noun, count: count + (this.leftOut.get(why)?.count ?? 0) });
  }

  private addEvent(view: FragmentView, { header }: FileEvent): void {
    const links = new Set(Object.values(causesOf(view, this.kinds, this.run)).flat());
    const [seconds, nanoseconds] = [
      eventFieldOf(header, EventField.Seconds),
      eventFieldOf(header, EventField.Nanoseconds),
    ];
    const isOurs = isOurVersion(view.header(RodHeader.Version)) || isDescribed(view);
    const hasOrbit = isOurs && view.statusWords >= Rod.StatusWords;
    const globalId = globalIdOf(header);
    this.write(
      EVENTS,
      [...this.eventCells, [...links].join('; ') || null],
      [
        view.header(RodHeader.TriggerType),
        hasOrbit ? view.words[view.status + view.statusWords - 1] : null,
        seconds === undefined ? null : BigInt(seconds) * 1_000_000_000n + BigInt(nanoseconds ?? 0),
        eventFieldOf(header, EventField.LuminosityBlock) ?? null,
        Number.isSafeInteger(globalId) ? (globalId as number) : null,
        view.payloadWords,
        view.robStatus >>> 0,
      ],
    );
  }

  private write(table: Table, head: Cell[], values: Cell[]): void {
    this.writers.get(table)?.add(head, values);
  }
}
