import type { Column, Table } from './table.js';

/** Few enough rows to stay in the processor's cache until they are read. */
const USUAL_CAPACITY = 1024;

/** The `board` of a row that belongs to none. */
export const NO_BOARD = -1;

/** A word's place among the frame's words of its type, and the whole word. Neither is a field of the word. */
export const INDEX: Column = { name: 'index', type: 'int32' };
export const WORD: Column = { name: 'word', type: 'int64' };

export type RowReader = (rows: Rows) => void;

/** The rows and the columns that a reader needs, if not all. It may still get other boards' rows. */
export interface RowNeeds {
  boards?: readonly number[];
  /** With these given, `words` is not filled in either. */
  columns?: readonly number[];
}

/**
 * The rows of one table, column by column, on their way from a decoder to its readers. A reader is called with some of
 * one event's rows at a time, in order, and must not keep them.
 */
export class Rows {
  count = 0;
  /** So many rows at a time are one waveform. Unless a reader needs all, only the first has its board and its channel. */
  stretch = 1;
  /** Each row's position among the boards. */
  boards = new Int32Array(0);
  /** The word that each row is from, or NaN. */
  words = new Float64Array(0);
  /** NaN is no value. */
  columns: Float64Array[];
  /** By column and row: text, or the digits of a number that is too large to be exact. */
  readonly texts: (string | undefined)[][];
  /** Called when the readers have changed. */
  onChange?: () => void;
  private readonly needs = new Map<RowReader, RowNeeds>();
  private readers: RowReader[] = [];

  constructor(readonly table: Table) {
    this.columns = table.columns.map(() => new Float64Array(0));
    this.texts = table.columns.map(() => []);
  }

  get isWanted(): boolean {
    return this.readers.length > 0;
  }

  /** Without a `column`, whether any of the board's rows are wanted. -1 stands for `words`. */
  wants(board: number, column?: number): boolean {
    return [...this.needs.values()].some(
      ({ boards, columns }) =>
        (boards?.includes(board) ?? true) && (column === undefined || (columns?.includes(column) ?? true)),
    );
  }

  /** Returns a function that takes the reader off again. */
  addReader(reader: RowReader, needs: RowNeeds = {}): () => void {
    this.needs.set(reader, needs);
    this.noteReaders();
    return () => void (this.needs.delete(reader) && this.noteReaders());
  }

  /** -1 if the table has no such column. */
  columnOf(name: string): number {
    return this.table.columns.findIndex((column) => column.name === name);
  }

  /** For a table whose columns are not known beforehand. Returns the column's index. */
  addColumn(column: Column): number {
    this.columns.push(new Float64Array(this.boards.length).fill(NaN));
    this.texts.push([]);
    return this.table.columns.push(column) - 1;
  }

  /** Begins a row, and returns its index. The caller fills in every column. */
  add(board: number, word: number): number {
    this.reserve(1);
    this.boards[this.count] = board;
    this.words[this.count] = word;
    return this.count++;
  }

  /** Makes room for so many rows that stay together, and returns the index of the first. The caller adds them to `count`. */
  reserve(count: number): number {
    if (this.count + count > this.boards.length) this.makeRoom(count);
    return this.count;
  }

  /** For a cell that may be text, or have no value. */
  set(column: number, row: number, value: number | string | undefined): void {
    const isText = typeof value === 'string';
    this.columns[column][row] = isText && this.table.columns[column].type === 'text' ? NaN : Number(value);
    this.texts[column][row] = isText ? value : undefined;
  }

  /** Null is no value. */
  get(column: number, row: number): number | string | null {
    const value = this.texts[column][row] ?? this.columns[column][row];
    return Number.isNaN(value) ? null : value;
  }

  /** Hands the rows so far to the readers. */
  flush(): void {
    if (this.count === 0) return;
    for (const read of this.readers) read(this);
    this.count = 0;
  }

  private makeRoom(count: number): void {
    this.flush();
    if (count <= this.boards.length) return;
    const capacity = Math.max(2 ** Math.ceil(Math.log2(count)), USUAL_CAPACITY);
    this.boards = new Int32Array(capacity);
    this.words = new Float64Array(capacity);
    this.columns = this.columns.map(() => new Float64Array(capacity));
  }

  private noteReaders(): void {
    this.readers = [...this.needs.keys()];
    this.onChange?.();
  }
}
