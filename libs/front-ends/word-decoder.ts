import { SrodError } from '../base/errors.js';
import type { FragmentView } from '../formats/fragment.js';
import { boardsOf, type StoredLink } from '../schema/links.js';
import { NO_BOARD, Rows, WORD } from '../tables/rows.js';
import { type Column, ColumnUnion } from '../tables/table.js';
import type { Decoder, DecoderNotes } from './analysis-support.js';
import type { WordFields } from './front-end.js';
import type { Kind } from './kind.js';

const MOST_TABLES = 64;
const MOST_COLUMNS = 256;

/** The position of the board that a word's `link` stands for, or -1. */
export function boardOfLinkIn({ linkMeans }: Kind, links: readonly StoredLink[]): (link: number) => number {
  const ids = boardsOf(links).map(({ id }) => id);
  if (linkMeans === 'position') return (link) => link;
  return (link) => (ids.includes(link) || linkMeans === 'id' ? ids.indexOf(link) : ids[link] === undefined ? link : -1);
}

function columnOf(name: string, value: unknown): Column {
  if (typeof value !== 'number') return { name, type: 'text' };
  return { name, type: (value | 0) === value ? 'int32' : Number.isSafeInteger(value) ? 'int64' : 'double' };
}

function columnsByType(kindName: string, words: Iterable<WordFields>): Map<string, Column[]> {
  const unions = new Map<string, ColumnUnion>();
  for (const { type, ...fields } of words) {
    const union = unions.get(String(type)) ?? new ColumnUnion();
    unions.set(String(type), union);
    union.add(Object.entries(fields).map(([name, value]) => columnOf(name, value)));
    if (unions.size > MOST_TABLES) throw new SrodError(`The front end ${kindName} has over ${MOST_TABLES} word types.`);
  }
  const byType = new Map([...unions].map(([type, { columns }]) => [type, columns]));
  if ([...byType.values()].some(({ length }) => length >= MOST_COLUMNS))
    throw new SrodError(`The front end ${kindName} has a word type with over ${MOST_COLUMNS} fields.`);
  return byType;
}

/** The decoder of a kind that only names its words one by one. Each type of word is a table. */
export class WordDecoder implements Decoder {
  readonly tables: Rows[] = [];
  readonly openTable?: (name: string) => Rows | undefined;
  onNewTable?: (rows: Rows) => void;
  private readonly byType = new Map<string, Rows>();
  private readonly boardOf: (link: number) => number;

  /** The tables and their columns are those of the `known` words. With none given, they grow as words come. */
  constructor(
    private readonly kind: Kind,
    links: readonly StoredLink[] = [],
    known?: Iterable<WordFields>,
  ) {
    this.boardOf = boardOfLinkIn(kind, links);
    for (const [type, columns] of columnsByType(kind.name, known ?? [])) this.addTable(type, columns);
    if (!known) this.openTable = (name) => this.byType.get(name) ?? this.addTable(name, []);
  }

  read(fragment: FragmentView, notes: DecoderNotes): boolean {
    const whole = fragment.toFragment();
    const words = this.kind.describePayload(whole);
    for (const [at, fields] of (words ?? []).entries()) {
      const rows = this.byType.get(String(fields.type)) ?? this.openTable?.(String(fields.type));
      if (!rows) notes.leaveOut('word', 'of a type that the run did not have when it was first read', 1);
      else if (rows.isWanted) this.addRow(rows, whole.payload[at] ?? 0, fields);
    }
    return words !== undefined;
  }

  private addRow(rows: Rows, word: number, fields: WordFields): void {
    const { columns } = rows.table;
    for (const name of this.openTable ? Object.keys(fields) : [])
      if (name !== 'type' && rows.columnOf(name) < 0 && columns.length < MOST_COLUMNS)
        rows.addColumn({ name, type: 'double', isOptional: true });
    const board = typeof fields.link === 'number' ? this.boardOf(fields.link) : NO_BOARD;
    const row = rows.add(board >= 0 ? board : NO_BOARD, word);
    rows.set(0, row, word);
    for (let column = 1; column < columns.length; column++) {
      const { name, type } = columns[column];
      const value = Object.hasOwn(fields, name) ? fields[name] : undefined;
      rows.set(
        column,
        row,
        value === undefined || (typeof value === 'number' && type !== 'text') ? value : String(value),
      );
    }
  }

  private addTable(name: string, columns: Column[]): Rows | undefined {
    if (this.tables.length >= MOST_TABLES) return undefined;
    const rows = new Rows({ name, hitType: name, columns: [WORD, ...columns] });
    this.byType.set(name, rows);
    this.tables.push(rows);
    this.onNewTable?.(rows);
    return rows;
  }
}
