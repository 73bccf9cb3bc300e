/** Translates quantities that are taken from rows into one loop for each table. */
import { SrodError } from '../base/errors.js';
import { suggestion } from '../base/text/words.js';
import { type Code, parse } from '../expressions/expression.js';
import { flagNames } from '../formats/rod.js';
import type { RowQuantity } from '../schema/physics.js';
import type { RowNeeds, Rows } from '../tables/rows.js';
import { EVENT_FIELDS, type EventDecoder } from './event-decoder.js';
import { columnNamesOf, tableNamesOf } from './exported-names.js';

/** How each `value` goes into the result so far, which begins as NaN, or as 0 for the last three. */
const TAKE_CODE: Record<NonNullable<RowQuantity['take']>, (result: Code, count: Code) => Code> = {
  first: (result) => `if (!has(${result})) ${result} = value;`,
  last: (result) => `${result} = value;`,
  min: (result) => `if (!(${result} <= value)) ${result} = value;`,
  max: (result) => `if (!(${result} >= value)) ${result} = value;`,
  sum: (result) => `${result} += value;`,
  mean: (result, count) => `${result} += value; ${count}++;`,
  count: (result) => `${result}++;`,
};

/** What any row has beside its own columns. */
const COMMON_CODE = new Map<string, Code>([
  ['link', '(decoder.boardNames[board] ?? NaN)'],
  ['flags', 'flagText(decoder.flags)'],
  ['event', 'decoder.event'],
  ...Object.keys(EVENT_FIELDS).map((field): [string, Code] => [field, `eventFields.${field}(decoder.fragment)`]),
]);

const FLAG_NAMES: string[] = flagNames(~0);

export function noSuch(what: string, name: string, known: readonly string[]): SrodError {
  const list = known.length > 0 ? `. There ${known.length > 1 ? 'are' : 'is'} ${known.join(', ')}` : '';
  return new SrodError(`there is no ${what} ${name}${suggestion(name, known) || list}`);
}

/** By table, its own columns. Those of `events` can be used in any. */
export function columnsByTableOf({ tables, events }: EventDecoder): Record<string, string[]> {
  const columnsOf = (rows: Rows): string[] => (rows === events ? [...COMMON_CODE.keys()] : columnNamesOf(rows.table));
  return Object.fromEntries(
    tableNamesOf(tables.map(({ table }) => table)).map((name, nth) => [name, columnsOf(tables[nth])]),
  );
}

/** One table's loop. Its code may use `values`, `counts`, `decoder`, `eventFields` and `flagText`. */
export class RowLoop {
  /** The boards that the quantities name. Undefined once any is for all. */
  private boards: number[] | undefined = [];
  private readonly statements: Code[] = [];
  private readonly usedColumns = new Set<number>();

  /** An open table gets any column that is asked for. */
  constructor(
    readonly rows: Rows,
    private readonly isOpen: boolean,
    private readonly boardNames: readonly string[],
  ) {}

  get usesEventNumber(): boolean {
    return this.code.includes(COMMON_CODE.get('event') as Code);
  }

  get needs(): RowNeeds {
    return { boards: this.boards, columns: [...this.usedColumns] };
  }

  get code(): Code {
    const columns = [...this.usedColumns].map(
      (at) => `const cells${at} = rows.columns[${at}], texts${at} = rows.texts[${at}];`,
    );
    return `(rows) => {
      const { boards, count, stretch } = rows;
      ${columns.join('\n')}
      for (let first = 0; first < count; first += stretch) {
        const board = boards[first], row = first;
        ${this.statements.join('\n')}
      }
    }`;
  }

  /** -1 if the text is not just the name of one of the table's own columns. */
  columnOf(name: string): number {
    return columnNamesOf(this.rows.table).indexOf(name);
  }

  /** A column's bare name will do even if it could not be part of an expression, as with a hyphen. */
  translate(text: string): Code {
    if (this.columnOf(text) >= 0) return this.codeOf(text);
    const { translate, comparisons } = parse(text);
    const code = translate((name) => this.codeOf(name));
    for (const { name, value } of comparisons) this.checkComparison(name, value);
    return code;
  }

  /** Undefined if only the data can tell. */
  isText(name: string): boolean | undefined {
    const column = this.columnOf(name);
    if (column < 0) return name === 'link' || name === 'flags';
    return this.isOpen ? undefined : this.rows.table.columns[column].type === 'text';
  }

  /** `where` and `value` are from `translate`. */
  add(slot: number, board: number | undefined, where: Code, value: Code, take: keyof typeof TAKE_CODE): void {
    const taking = TAKE_CODE[take](`values[${slot}]`, `counts[${slot}]`);
    const isOwn = board === undefined ? 'true' : `board === ${board}`;
    const each = `if (${where}) { const value = number(${value}); if (has(value)) { ${taking} } }`;
    // A waveform is skipped whole if the condition is the same for all its samples, as with `channel == 2`.
    const mayPass = where.includes('[row]') ? 'true' : where;
    const loop = `if (${mayPass}) for (let row = first; row < first + stretch; row++) ${each}`;
    this.statements.push(`if (${isOwn}) { ${this.rows.table.hasWaveforms ? loop : each} }`);
    this.boards = board === undefined ? undefined : this.boards?.concat(board);
  }

  /** Refuses a comparison that could never match. */
  private checkComparison(name: string, value: number | string): void {
    const isText = this.isText(name);
    if (isText === (typeof value === 'number'))
      throw new SrodError(
        `${name} is ${isText ? 'text, so compare it with quoted text' : 'a number, so drop the quotes'}`,
      );
    if (value === '') throw new SrodError(`empty text is absent. Ask with has(${name})`);
    if (name === 'link' && !this.boardNames.includes(String(value)))
      throw noSuch('board', String(value), this.boardNames);
    for (const flag of name === 'flags' ? String(value).split(' ') : [])
      if (!FLAG_NAMES.includes(flag)) throw noSuch('flag', flag, FLAG_NAMES);
  }

  private codeOf(name: string): Code {
    const { rows } = this;
    let column = this.columnOf(name);
    if (column < 0 && COMMON_CODE.has(name)) return COMMON_CODE.get(name) as Code;
    if (column < 0 && !this.isOpen) throw noSuch('column', name, [...columnNamesOf(rows.table), ...COMMON_CODE.keys()]);
    if (column < 0) column = rows.addColumn({ name, type: 'double', isOptional: true });
    this.usedColumns.add(column);
    if (rows.table.hasWaveforms && name === 'channel') return `cells${column}[first]`;
    const mayBeText = this.isOpen || rows.table.columns[column].type === 'text';
    return mayBeText ? `(texts${column}[row] ?? cells${column}[row])` : `cells${column}[row]`;
  }
}
