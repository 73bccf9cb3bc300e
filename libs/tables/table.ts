/** A `time` is nanoseconds since 1970, as a bigint. A 64-bit integer may be given in decimal digits. */
export type ColumnType = 'int32' | 'uint32' | 'int64' | 'uint64' | 'double' | 'text' | 'time';
export type Cell = number | bigint | string | null;

export interface Column {
  name: string;
  type: ColumnType;
  /** Whether a row may have no value in it. */
  isOptional?: boolean;
  /** The width of the field on this board, if it is known. */
  bitsOn?(board: number): number | undefined;
}

export interface Table {
  name: string;
  columns: Column[];
  /** Set if its rows are hits, for `scan` and `pulses`: what these call their type. */
  hitType?: string;
  /** Set if its rows are the samples of waveforms, with the columns `channel`, `sample` and `value`. */
  hasWaveforms?: boolean;
  /** Set in an export, if its rows belong to events. */
  rowsPerEvent?: 'one' | 'any';
}

/** Takes a table's rows, in bounded memory. */
export interface TableWriter {
  /** Adds a row: the cells of `head`, then of `rest`. Consecutive rows may share a head, which must not change. */
  add(head: readonly Cell[], rest: readonly Cell[]): void;
  readonly rowCount: number;
  /** Back-pressure: when set, wait for it before adding more rows. */
  readonly backlog?: Promise<unknown>;
  end(): void;
}

export type RowTaker = Pick<TableWriter, 'add'>;

export function smallIntegers(names: readonly string[]): Column[] {
  return names.map((name) => ({ name, type: 'int32' }));
}

function typeForBoth(one: ColumnType, other: ColumnType): ColumnType {
  const has = (type: ColumnType): boolean => one === type || other === type;
  if (one === other) return one;
  if (has('uint64') && has('uint32')) return 'uint64';
  if (has('text') || has('uint64') || has('time')) return 'text';
  return has('double') ? 'double' : 'int64';
}

/** The columns of rows that come in several forms. One that some lack is optional, and a type widens to hold all. */
export class ColumnUnion {
  private readonly byName = new Map<string, Column & { forms: number }>();
  private forms = 0;

  get columns(): Column[] {
    return [...this.byName.values()].map(({ forms, ...column }) => ({
      ...column,
      isOptional: column.isOptional || forms < this.forms,
    }));
  }

  add(columns: readonly Column[]): void {
    this.forms++;
    for (const column of columns) {
      const known = this.byName.get(column.name) ?? { ...column, forms: 0 };
      known.forms++;
      known.type = typeForBoth(known.type, column.type);
      this.byName.set(column.name, known);
    }
  }
}
