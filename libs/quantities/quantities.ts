import { SrodError } from '../base/errors.js';
import { nameAmong } from '../base/text/words.js';
import { type Code, link, parse } from '../expressions/expression.js';
import type { FragmentView } from '../formats/fragment.js';
import { flagNames } from '../formats/rod.js';
import type { QuantityDefinition, RowQuantity } from '../schema/physics.js';
import type { KeyPath, Problem } from '../schema/problems.js';
import type { Table } from '../tables/table.js';
import { EVENT_FIELDS, type EventDecoder } from './event-decoder.js';
import { tableNamesOf } from './exported-names.js';
import { noSuch, RowLoop } from './row-code.js';

const flagText = (flags: number): string | number => flagNames(flags).join(' ') || NaN;

/** Whether the table's words are described, and only for other boards. */
function isLackedBy({ hitType, columns }: Table, board: number): boolean {
  const fields = columns.filter((column) => column.bitsOn !== undefined);
  return hitType !== undefined && fields.length > 0 && !fields.some((field) => field.bitsOn?.(board));
}

/**
 * Works out quantities for one event after another. `add` those that are needed, `start`, and then `read` each event.
 * One whose definition has a problem is always absent.
 */
export class Quantities {
  /** By slot, for the event that was read last. NaN is absent. */
  values = new Float64Array(0);
  readonly problems: Problem[] = [];
  /** By slot: what each event begins with. */
  private readonly initial: number[] = [];
  /** Undefined for a name whose definition is being added. */
  private readonly slots = new Map<string, number | undefined>();
  private readonly loops: RowLoop[] = [];
  /** What is done after the rows. Each formula comes after those that it uses. */
  private readonly lastSteps: Code[] = [];
  private evaluate = (fragment: FragmentView, event: number): void => this.decoder.read(fragment, event);
  private removers: (() => void)[] = [];

  /** `definitions` are those that have names, under the configuration's `key`. */
  constructor(
    readonly decoder: EventDecoder,
    private readonly definitions: Readonly<Record<string, QuantityDefinition>> = {},
    private readonly key: 'quantities' | 'scalers' = 'quantities',
  ) {}

  get usesEventNumber(): boolean {
    return this.loops.some((loop) => loop.usesEventNumber);
  }

  /** The slot of one of the definitions. */
  slotOf(name: string): number {
    const { definitions, slots, key } = this;
    if (!Object.hasOwn(definitions, name))
      throw noSuch(key === 'scalers' ? 'scaler' : 'quantity', name, Object.keys(definitions));
    if (!slots.has(name)) slots.set(name, undefined).set(name, this.add(definitions[name], [key, name]));
    const slot = slots.get(name);
    if (slot === undefined) throw new SrodError(`that goes round in a circle through ${name}`);
    return slot;
  }

  /** Returns its slot. `path` says where it is defined. */
  add(definition: QuantityDefinition, path: KeyPath): number {
    const slot = this.initial.push(NaN) - 1;
    if (typeof definition !== 'string') this.addFromRows(definition, slot, path);
    else {
      const code = this.attempt(path, definition, () =>
        parse(definition).translate((name) => `values[${this.slotOf(name)}]`),
      );
      if (code) this.lastSteps.push(`values[${slot}] = number(${code});`);
    }
    return slot;
  }

  /** The position of the link that a definition names, and the width of its `value` if that is a field whose width is known. */
  sourceOf({ link, table, value = '' }: RowQuantity): { board?: number; isField: boolean; bits?: number } {
    const loop = this.loopOf(table);
    const board = link === undefined ? undefined : this.boardOf(link);
    const column = loop.rows.table.columns.at(loop.columnOf(value) >>> 0);
    const widths = (board === undefined ? [...this.decoder.boardNames.keys()] : [board]).map((one) =>
      column?.bitsOn?.(one),
    );
    return { board, isField: column !== undefined, bits: widths.find((bits) => bits !== undefined) };
  }

  start(): void {
    const { decoder, initial } = this;
    this.values = Float64Array.from(initial);
    const counts = new Float64Array(initial.length);
    const scope = { values: this.values, counts, decoder, eventFields: EVENT_FIELDS, flagText };
    const firstSteps = initial.map(
      (value, slot) => `values[${slot}] = ${value};${value === 0 ? `counts[${slot}] = 0;` : ''}`,
    );
    this.removers = this.loops.map(({ rows, code, needs }) => rows.addReader(link(code, scope), needs));
    const steps = [...firstSteps, 'decoder.read(fragment, event);', ...this.lastSteps];
    this.evaluate = link(`(fragment, event) => { ${steps.join('\n')} }`, scope);
  }

  /** The decoder's other readers get the rows too. */
  read(fragment: FragmentView, event: number): void {
    this.evaluate(fragment, event);
  }

  /** Leaves the decoder to other quantities. */
  stop(): void {
    for (const remove of this.removers) remove();
  }

  private addFromRows(definition: RowQuantity, slot: number, path: KeyPath): void {
    const { link, table, where = '1', value = '1', take = 'first' } = definition;
    const problemsBefore = this.problems.length;
    if (definition.value === undefined && take !== 'count')
      this.problems.push({ path: [...path, 'value'], message: 'is missing. Only `take: count` needs none' });
    const board = link === undefined ? undefined : this.attempt([...path, 'link'], link, () => this.boardOf(link));
    const loop = this.attempt([...path, 'table'], table, () => this.loopOf(table));
    const [whereCode, valueCode] = Object.entries({ where, value }).map(
      ([key, text]) => loop && this.attempt([...path, key], text, () => loop.translate(text)),
    );
    if (loop?.isText(value))
      this.problems.push({
        path: [...path, 'value'],
        message: 'is text, and a quantity is a number. Use it in `where`',
      });
    if (loop && board !== undefined && isLackedBy(loop.rows.table, board))
      this.problems.push({ path: [...path, 'table'], message: `is "${table}", but ${link} has no such table` });
    if (this.problems.length > problemsBefore) return;
    if (take === 'count' || take === 'sum') this.initial[slot] = 0;
    loop?.add(slot, board, whereCode as Code, valueCode as Code, take);
    if (take !== 'mean') return;
    this.initial[slot] = 0;
    this.lastSteps.push(`values[${slot}] /= counts[${slot}];`);
  }

  private boardOf(link: string): number {
    const { boardNames } = this.decoder;
    const name = nameAmong(boardNames, link);
    if (name === undefined) throw noSuch('board', link, boardNames);
    return boardNames.indexOf(name);
  }

  private loopOf(table: string): RowLoop {
    const { tables, payload, events, boardNames } = this.decoder;
    const names = tableNamesOf(tables.map((rows) => rows.table));
    const rows = tables[names.indexOf(nameAmong(names, table) ?? table)] ?? payload?.openTable?.(table);
    if (!rows) throw noSuch('table', table, names);
    const known = this.loops.find((loop) => loop.rows === rows);
    if (known) return known;
    this.loops.push(new RowLoop(rows, rows !== events && payload?.openTable !== undefined, boardNames));
    return this.loops[this.loops.length - 1];
  }

  private attempt<Result>(path: KeyPath, text: string, work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof SrodError)) throw error;
      this.problems.push({
        path,
        message: `is "${text.length > 60 ? `${text.slice(0, 60)}…` : text}", but ${error.message}`,
      });
      return undefined;
    }
  }
}
