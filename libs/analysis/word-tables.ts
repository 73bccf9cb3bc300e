import { SrodError } from '../base/errors.js';
import type { FragmentView } from '../formats/fragment.js';
import type { WordFields } from '../front-ends/front-end.js';
import type { Kind } from '../front-ends/kind.js';
import type { RowSink, TableMaker } from '../front-ends/analysis-support.js';
import type { StoredLink } from '../schema/links.js';
import { type Cell, type Column, ColumnUnion, type Table } from '../tables/table.js';
import { boardOfLinkIn } from './describe.js';

const MOST_TABLES = 64;
const MOST_COLUMNS = 256;

const WORD: Column = { name: 'word', type: 'int64' };

function columnsOf(fields: WordFields): Column[] {
  return Object.entries(fields).flatMap(([name, value]): Column[] => {
    if (name === 'type') return [];
    const type =
      typeof value !== 'number'
        ? 'text'
        : (value | 0) === value
          ? 'int32'
          : Number.isSafeInteger(value)
            ? 'int64'
            : 'double';
    return [{ name, type }];
  });
}

/** The tables of a kind that only names its words one by one. It must be shown all fragments first, to learn their columns. */
export class WordTables implements TableMaker {
  private readonly unions = new Map<string, ColumnUnion>();
  private byType?: Map<string, Table>;
  private readonly boardOf: (link: number) => number;

  constructor(
    private readonly kind: Kind,
    links: readonly StoredLink[] = [],
  ) {
    this.boardOf = boardOfLinkIn(kind, links);
  }

  get tables(): Table[] {
    this.byType ??= new Map(
      [...this.unions].map(([name, { columns }]) => [name, { name, columns: [WORD, ...columns] }]),
    );
    const tables = [...this.byType.values()];
    if (tables.some(({ columns }) => columns.length > MOST_COLUMNS))
      throw new SrodError(`The front end ${this.kind.name} has a word type with over ${MOST_COLUMNS} fields.`);
    return tables;
  }

  learn(fragment: FragmentView): void {
    for (const fields of this.kind.describePayload(fragment.toFragment()) ?? []) {
      const union = this.unions.get(String(fields.type)) ?? new ColumnUnion();
      this.unions.set(String(fields.type), union);
      union.add(columnsOf(fields));
      if (this.unions.size > MOST_TABLES)
        throw new SrodError(`The front end ${this.kind.name} has over ${MOST_TABLES} word types.`);
    }
  }

  read(fragment: FragmentView, rows: RowSink): boolean {
    const whole = fragment.toFragment();
    const words = this.kind.describePayload(whole);
    for (const [at, fields] of (words ?? []).entries()) {
      const table = this.byType?.get(String(fields.type));
      if (!table) rows.leaveOut('word', 'of a type that the run did not have when it was first read', 1);
      if (!table || !rows.wants(table)) continue;
      const cellOf = ({ name, type }: Column): Cell =>
        !Object.hasOwn(fields, name) ? null : type === 'text' ? String(fields[name]) : fields[name];
      rows.add(table, typeof fields.link === 'number' ? this.boardOf(fields.link) : undefined, [
        whole.payload[at] ?? 0,
        ...table.columns.slice(1).map(cellOf),
      ]);
    }
    return words !== undefined;
  }
}
