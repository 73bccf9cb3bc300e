import { fileWriter, ParquetWriter, type SchemaElement } from 'hyparquet-writer';
import type { Cell, Column, ColumnType, Table, TableWriter } from './table.js';

/** Larger groups cost memory for each table, and smaller ones memory for the footer, which grows with the run. */
const CELLS_PER_GROUP = 1 << 20;

const ELEMENTS: Record<ColumnType, Omit<SchemaElement, 'name'>> = {
  int32: { type: 'INT32' },
  int64: { type: 'INT64' },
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

export class ParquetTableWriter implements TableWriter {
  private readonly file: ParquetWriter;
  private readonly cells: Cell[][];
  private readonly groupRows: number;
  private rows = 0;

  constructor(
    private readonly table: Table,
    path: string,
  ) {
    const { columns } = table;
    const schema = [{ name: 'root', num_children: columns.length }, ...columns.map(elementOf)];
    this.file = new ParquetWriter({ writer: fileWriter(path), schema });
    this.cells = columns.map(() => []);
    this.groupRows = Math.ceil(CELLS_PER_GROUP / columns.length);
  }

  add(head: readonly Cell[], rest: readonly Cell[]): void {
    const { cells, rows } = this;
    for (let column = 0; column < head.length; column++) cells[column][rows] = head[column];
    for (let column = 0; column < rest.length; column++) cells[head.length + column][rows] = rest[column];
    if (++this.rows === this.groupRows) this.writeGroup();
  }

  end(): void {
    for (const cells of this.cells) cells.length = this.rows;
    if (this.rows > 0) this.writeGroup();
    void this.file.finish();
  }

  private writeGroup(): void {
    const columnData = this.table.columns.map(({ name, type }, column) => ({
      name,
      data: type === 'int64' ? bigIntsOf(this.cells[column]) : this.cells[column],
    }));
    void this.file.write({ columnData, rowGroupSize: this.rows });
    this.rows = 0;
  }
}
