/** Lays the tables into one ROOT file: those that have events into one tree, and each other into a tree of its own. */
import { randomBytes } from 'node:crypto';
import { crc32, deflateSync } from 'node:zlib';
import { FLAG_NAMES, type FlagName } from '../../libs/formats/rod.js';
import { RootFile } from '../../libs/formats/root/file.js';
import { type Branch, type LeafType, Tree } from '../../libs/formats/root/tree.js';
import { HEAD } from '../../libs/quantities/exported-names.js';
import type { Cell, Column, ColumnType, Table, TableWriter } from '../../libs/tables/table.js';

const LEAF_TYPES: Record<ColumnType, LeafType> = {
  int32: 'I',
  uint32: 'i',
  int64: 'L',
  uint64: 'l',
  time: 'L',
  double: 'D',
  text: 'C',
};
const LINK = HEAD.findIndex(({ name }) => name === 'link');
const MOST_TEXTS_TOLD = 32;

type Fill = (cell: Cell) => void;

const flagBitsOf = (text: string): number =>
  text.split(' ').reduce((bits, name) => bits | (1 << FLAG_NAMES.indexOf(name as FlagName)), 0);

/** `fills` has one for each column that is written. */
function writerOf(fills: (Fill | undefined)[], onRow?: () => void): TableWriter {
  const writer = {
    rowCount: 0,
    add(head: readonly Cell[], rest: readonly Cell[]): void {
      for (let at = 0; at < head.length; at++) fills[at]?.(head[at]);
      for (let at = 0; at < rest.length; at++) fills[head.length + at]?.(rest[at]);
      writer.rowCount++;
      onRow?.();
    },
    end: () => undefined,
  };
  return writer;
}

export class RootTables {
  /** The numbers that stand for texts in arrays. */
  readonly textCodes = new Map<string, number>();
  readonly events: Tree;
  private positions = new Map<string, number>();
  private readonly file: RootFile;
  private readonly trees: Tree[];
  private readonly flat: { writer: TableWriter; emptyRow: Cell[] }[] = [];
  private readonly counters: { branch: Branch; count: number }[] = [];

  constructor(write: (bytes: Buffer, at: number) => void) {
    this.file = new RootFile(
      { write, deflate: (bytes) => deflateSync(bytes, { level: 1 }) },
      new Date(),
      randomBytes(16),
    );
    this.events = new Tree(this.file, 'events');
    this.trees = [this.events];
  }

  /** Those of the run whose rows come next. A segment that is to blame counts as its first board. */
  set segments(segments: readonly { name?: string; boardNames: readonly string[] }[]) {
    const names = segments.flatMap(({ boardNames }) => boardNames);
    const firsts = segments.map(({ name = '', boardNames }) => [name, names.indexOf(boardNames[0])] as const);
    this.positions = new Map([...firsts, ...names.map((name, position) => [name, position] as const)]);
  }

  open(table: Table): TableWriter {
    const { events } = this;
    const { name, columns, rowsPerEvent } = table;
    if (!rowsPerEvent) {
      const tree = new Tree(this.file, name);
      this.trees.push(tree);
      return writerOf(
        columns.map((column) => this.plain(tree, column)),
        () => tree.endEntry(),
      );
    }
    if (rowsPerEvent === 'one') {
      const isOwn = (column: Column, at: number): boolean =>
        name === 'events' || (at >= HEAD.length && column.name !== 'prescaled');
      const writer = writerOf(
        columns.map((column, at) => (isOwn(column, at) ? this.ofEvent(column, column.name) : undefined)),
      );
      this.flat.push({ writer, emptyRow: columns.map(() => null) });
      return writer;
    }
    const counter = { branch: events.branch(`n_${name}`, 'I'), count: 0 };
    this.counters.push(counter);
    const fills = columns.map((column, at) =>
      at >= HEAD.length || at === LINK ? this.ofEvent(column, `${name}_${column.name}`, counter.branch) : undefined,
    );
    return writerOf(fills, () => counter.count++);
  }

  endEvent(): void {
    // One of several runs may have no quantities.
    for (const { writer, emptyRow } of this.flat) if (writer.rowCount === this.events.entries) writer.add([], emptyRow);
    for (const counter of this.counters) {
      counter.branch.addCount(counter.count);
      counter.count = 0;
    }
    this.events.endEntry();
  }

  close(): void {
    for (const tree of this.trees) tree.end();
    this.file.close();
  }

  private plain(tree: Tree, column: Column, name = column.name, counter?: Branch): Fill {
    // A word's field may be signed, so -1 cannot stand for its absence.
    const type = counter && column.isOptional && column.type === 'int32' ? 'D' : LEAF_TYPES[column.type];
    const [branch, absent] = [tree.branch(name, type, counter), type === 'D' ? NaN : type === 'C' ? '' : -1];
    return (cell) => branch.add(cell ?? absent);
  }

  private ofEvent(column: Column, name: string, counter?: Branch): Fill {
    if (column.type !== 'text') return this.plain(this.events, column, name, counter);
    const isFlags = column.name === 'flags' || column.name === 'linkFlags';
    const branch = this.events.branch(name, isFlags || column.name === 'link' ? 'I' : 'i', counter);
    if (isFlags) return (cell) => branch.add(cell === null ? 0 : flagBitsOf(cell as string));
    if (column.name !== 'link') return (cell) => branch.add(cell === null ? 0 : this.codeOf(String(cell)));
    return (cell) => branch.add(cell === null ? -1 : this.positionOf(cell as string));
  }

  /** An event names all links that caused its flags, and the first counts. A board with no name is called by its place. */
  private positionOf(link: string): number {
    const known = this.positions.get(link);
    const place = known === undefined && /^(\d+)\w\w board/.exec(link);
    return known ?? (place ? Number(place[1]) - 1 : (this.positions.get(link.split('; ')[0]) ?? -1));
  }

  /** It is the same in every file, so that files can be joined. */
  private codeOf(text: string): number {
    const code = this.textCodes.get(text) ?? crc32(text);
    if (this.textCodes.size < MOST_TEXTS_TOLD) this.textCodes.set(text, code);
    return code;
  }
}
