/** What a scan measures for each link. */
import { SrodError } from '../../libs/base/errors.js';
import { nameAmong, suggestion } from '../../libs/base/text/words.js';
import { boardsOf } from '../../libs/schema/links.js';
import type { Config } from '../../libs/schema/config.js';
import type { RunSummary } from '../../libs/run-record/run-summary.js';
import { kindOf } from '../../libs/front-ends/load.js';
import { readFragments, readHits } from '../../libs/analysis/hits.js';
import { eventDecoderOf } from '../../libs/quantities/event-decoder.js';
import { Quantities } from '../../libs/quantities/quantities.js';

export interface Quantity {
  kind: 'rate' | 'hits' | 'mean' | 'share' | 'quantity';
  field?: string;
  value?: string;
  /** Only words of this type count. */
  word?: string;
}

/** Each link's result with its standard error, or null where there was nothing to measure. */
export type Measurements = [link: string, measure: number | null, error: number | null][];

class Mean {
  private count = 0;
  private sum = 0;
  /** Of the values' distances from their mean. */
  private squares = 0;

  add(value: number): void {
    if (this.count > 0) this.squares += ((value - this.sum / this.count) ** 2 * this.count) / (this.count + 1);
    this.count++;
    this.sum += value;
  }

  get withError(): [number, number] | [null, null] {
    const { count, sum, squares } = this;
    return Number.isFinite(sum / count)
      ? [sum / count, Math.sqrt(squares / count / Math.max(1, count - 1))]
      : [null, null];
  }
}

/** `names` are those of the configuration's quantities. */
export function parseQuantity(text: string, names: string[]): Quantity {
  if (names.includes(text)) return { kind: 'quantity', field: text };
  const match = /^(?:(rate|hits)|(mean):([\w-]+)|(share):([\w-]+)=([\w-]+))$/i.exec(text.trim());
  if (!match)
    throw new SrodError(`--plot must be ${[...names, 'rate'].join(', ')}, hits, mean:FIELD or share:FIELD=VALUE.`);
  const [kind, field, value] = match.slice(1).filter((part) => part !== undefined);
  return { kind: kind.toLowerCase() as Quantity['kind'], field, value };
}

export function labelOf({ kind, field, value, word }: Quantity): string {
  const hits = word ? `${word} hits` : 'hits';
  const labels = {
    rate: 'frames a second',
    quantity: `mean of ${field}`,
    hits: `${hits} per event`,
    mean: `mean ${field} of ${hits}`,
    share: `% of ${hits} with ${field} = ${value}`,
  };
  return labels[kind];
}

const isSame = (found: unknown, typed: string): boolean =>
  typeof found === 'string' && found.toLowerCase() === typed.toLowerCase();

function ratesOf({ events, seconds, flagRanges = [], absences = [] }: RunSummary, { links }: Config): Measurements {
  const lacking = [...flagRanges.filter(({ flag }) => flag === 'missing'), ...absences];
  const framesOf = (name: string): number =>
    lacking.reduce((left, range) => left - (range.link === name ? range.events : 0), events);
  return boardsOf(links).map(({ name }) =>
    seconds > 0 ? [name, framesOf(name) / seconds, Math.sqrt(framesOf(name)) / seconds] : [name, null, null],
  );
}

/** Measures one run after another, and notes what their hits have. */
export class ScanMeter {
  private readonly types = new Set<string>();
  private readonly fields = new Set<string>();

  constructor(readonly quantity: Quantity) {}

  /** Set if there were hits, but none of the type or with the field that was asked for. */
  get misfit(): string | undefined {
    const { word, field } = this.quantity;
    const lacks = (what: string, name: string | undefined, known: Set<string>): string | undefined =>
      name && known.size > 0 && !nameAmong([...known], name)
        ? `No hit has the ${what} ${name}. They have ${[...known].join(', ')}${suggestion(name, [...known]) || '.'}`
        : undefined;
    return lacks('type', word, this.types) ?? lacks('field', field, this.fields);
  }

  /** Measures the quantity for each enabled board. */
  async measure(run: RunSummary, config: Config): Promise<Measurements> {
    if (this.quantity.kind === 'quantity') return this.measureQuantity(run, config);
    const all = this.quantity.kind === 'rate' ? ratesOf(run, config) : await this.measureHits(run, config);
    return all.filter((_, board) => boardsOf(config.links)[board].enabled);
  }

  /** Flagged events are left out, as from a histogram. */
  private async measureQuantity(run: RunSummary, config: Config): Promise<Measurements> {
    const [name, mean] = [this.quantity.field as string, new Mean()];
    if (!Object.hasOwn(config.quantities ?? {}, name)) return [];
    const quantities = new Quantities(eventDecoderOf(await kindOf(config), config), config.quantities);
    const slot = quantities.slotOf(name);
    quantities.start();
    await readFragments(run.events > 0 ? run.files : [], (fragment, event) => {
      quantities.read(fragment, event);
      if (fragment.flags === 0 && !Number.isNaN(quantities.values[slot])) mean.add(quantities.values[slot]);
    });
    return [[run.partition ? `${run.segment}/${name}` : name, ...mean.withError]];
  }

  private async measureHits(run: RunSummary, config: Config): Promise<Measurements> {
    const { kind, field: typed = '', value = '', word } = this.quantity;
    const boards = boardsOf(config.links).map(({ name }) => ({ name, hitsInEvent: 0, mean: new Mean() }));
    let isInEvent = false;
    const endEvent = (): void => {
      for (const board of kind === 'hits' && isInEvent ? boards : []) {
        board.mean.add(board.hitsInEvent);
        board.hitsInEvent = 0;
      }
      isInEvent = true;
    };
    await readHits(run.events > 0 ? run.files : [], await kindOf(config), config, {
      event: endEvent,
      hit: (board, _, fields) => {
        this.types.add(fields.type);
        if (word && !isSame(fields.type, word)) return;
        const field = !typed || Object.hasOwn(fields, typed) ? typed : (nameAmong(Object.keys(fields), typed) ?? '');
        if (kind !== 'hits' && !field) return Object.keys(fields).forEach((name) => this.fields.add(name));
        this.fields.add(field);
        if (kind === 'hits') boards[board].hitsInEvent++;
        else if (kind === 'mean') boards[board].mean.add(Number(fields[field]));
        else boards[board].mean.add(100 * Number(isSame(fields[field], value) || fields[field] === Number(value)));
      },
    });
    endEvent();
    return boards.map(({ name, mean }) => [name, ...mean.withError]);
  }
}
