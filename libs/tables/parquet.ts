import { type ColumnSource, fileWriter, ParquetWriter, type SchemaElement } from 'hyparquet-writer';
import type { Cell, Column, ColumnType, Table, TableWriter } from './table.js';

/** Larger groups cost memory for each table, and smaller ones memory for the footer, which grows with the run. */
const CELLS_PER_GROUP = 1 << 20;

const ELEMENTS: Record<ColumnType, Omit<SchemaElement, 'name'>> = {
  int32: { type: 'INT32' },
  uint32: { type: 'INT32', converted_type: 'UINT_32' },
  int64: { type: 'INT64' },
  uint64: { type: 'INT64', converted_type: 'UINT_64' },
  double: { type: 'DOUBLE' },
  text: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  time: { type: 'INT64', logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'NANOS' } },
};

function elementOf({ name, type, isOptional }: Column): SchemaElement {
  return { name, ...ELEMENTS[type], repetition_type: isOptional ? 'OPTIONAL' : 'REQUIRED' };
}

function bigIntsOf(cells: Cell[]): Cell[] {
  let [last, lastBig]: Cell[] = [null, null];
  return cells.map((cell) => {
    if (cell !== last) [last, lastBig] = [cell, cell === null ? null : BigInt(cell)];
    return lastBig;
  });
}

/** Most columns are of small whole numbers, which the library packs several times as fast from a typed array. */
const isPacked = ({ type, isOptional }: Column): boolean => type.endsWith('int32') && !isOptional;

export class ParquetTableWriter implements TableWriter {
  rowCount = 0;
  private readonly file: ParquetWriter;
  /** Each column's cells are either in `packed` or in `cells`. */
  private readonly packed: (Int32Array | undefined)[];
  private readonly cells: Cell[][];
  private readonly groupRows: number;
  private rows = 0;

  constructor(
    private readonly table: Table,
    path: string,
  ) {
    const { columns } = table;
    const schema = [{ name: 'root', num_children: columns.length }, ...columns.map(elementOf)];
    this.file = new ParquetWriter({ writer: fileWriter(path), schema, statistics: false });
    this.groupRows = Math.ceil(CELLS_PER_GROUP / columns.length);
    this.packed = columns.map((column) => (isPacked(column) ? new Int32Array(this.groupRows) : undefined));
    this.cells = columns.map(() => []);
  }

  add(head: readonly Cell[], rest: readonly Cell[]): void {
    this.rowCount++;
    this.put(0, head);
    this.put(head.length, rest);
    if (++this.rows === this.groupRows) this.writeGroup();
  }

  end(): void {
    for (const cells of this.cells) cells.length = Math.min(cells.length, this.rows);
    if (this.rows > 0) this.writeGroup();
    void this.file.finish();
  }

  private put(firstColumn: number, values: readonly Cell[]): void {
    const { packed, cells, rows } = this;
    for (let at = 0; at < values.length; at++) {
      const numbers = packed[firstColumn + at];
      if (numbers) numbers[rows] = values[at] as number;
      else cells[firstColumn + at][rows] = values[at];
    }
  }

  private writeGroup(): void {
    const columnData = this.table.columns.map(({ name, type, isOptional }, column): ColumnSource => {
      const cells = type.endsWith('int64') ? bigIntsOf(this.cells[column]) : this.cells[column];
      const encoding = type.includes('int') && !isOptional ? 'DELTA_BINARY_PACKED' : undefined;
      return { name, encoding, data: this.packed[column]?.subarray(0, this.rows) ?? cells };
    });
    void this.file.write({ columnData, rowGroupSize: this.rows });
    this.rows = 0;
  }
}
