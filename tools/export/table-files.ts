import { appendFileSync, existsSync, openSync, renameSync, rmSync, statSync, writeFileSync, writeSync } from 'node:fs';
import { reasonOf, SrodError } from '../../libs/base/errors.js';
import { CsvWriter } from '../../libs/tables/csv.js';
import { ParquetTableWriter } from '../../libs/tables/parquet.js';
import type { Table, TableWriter } from '../../libs/tables/table.js';
import { RootTables } from './root-tables.js';

export const TABLE_FORMATS = ['parquet', 'csv', 'root'] as const;
export type TableFormat = (typeof TABLE_FORMATS)[number];

/** A table on its way into a file, which gets its name only when it is whole. */
export class TableFile {
  private readonly partial: string;

  constructor(
    readonly path: string,
    mayReplace: boolean,
  ) {
    if (existsSync(path) && !statSync(path).isFile())
      throw new SrodError(`${path} is there, and is not a plain file. Name another.`);
    if (existsSync(path) && !mayReplace) throw new SrodError(`${path} exists already. Name another, or add --force.`);
    this.partial = `${path}.partial`;
  }

  open(table: Table, format: 'csv' | 'parquet'): TableWriter {
    this.create();
    return format === 'csv'
      ? new CsvWriter(table, (text) => appendFileSync(this.partial, text))
      : new ParquetTableWriter(table, this.partial);
  }

  openRoot(): RootTables {
    this.create();
    const descriptor = openSync(this.partial, 'r+');
    return new RootTables((bytes, at) => {
      for (let done = 0; done < bytes.length;)
        done += writeSync(descriptor, bytes, done, bytes.length - done, at + done);
    });
  }

  keep(): void {
    renameSync(this.partial, this.path);
  }

  /** Does nothing to a file that was kept. */
  discard(): void {
    if (existsSync(this.partial)) rmSync(this.partial);
  }

  private create(): void {
    try {
      writeFileSync(this.partial, '');
    } catch (cause) {
      throw new SrodError(`Cannot write ${this.path}: ${reasonOf(cause)}.`, { cause });
    }
  }
}
