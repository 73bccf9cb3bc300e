/** The kinds of value in a configuration. Each takes what a person would mean by it: "24000", "0x10", `Endcap`. */
import { z } from 'zod';

const NUMERIC = /^[+-]?(0x[\da-f]+|\d+(\.\d*)?(e[+-]?\d+)?|\.\d+)$/i;
const BOOLEANS = new Map(Object.entries({ true: true, yes: true, on: true, false: false, no: false, off: false }));

/** No number is a name, so names keep their order as an object's keys. Nor is `__proto__`. */
export const NAME_PATTERN = /^[A-Za-z][\w-]{0,39}$/;

type Complaint = { error: (issue: { input?: unknown }) => string };

function shown(value: unknown): string {
  if (value === null) return 'empty';
  if (typeof value === 'object') return Array.isArray(value) ? 'a list' : 'a group of keys';
  return (typeof value === 'number' ? String(value) : JSON.stringify(value)).slice(0, 60);
}

export function mustBe(what: string, advice: (input: unknown) => string = () => ''): Complaint {
  return {
    error: ({ input }) =>
      input === undefined
        ? `is missing; it must be ${what}`
        : `must be ${what}, but is ${shown(input)}${advice(input)}`,
  };
}

/** Two neighbours that are swapped count as one slip. */
function editDistance(a: string, b: string): number {
  const rows = [[...Array(b.length + 1).keys()]];
  for (let i = 0; i < a.length; i++) {
    const [row, next] = [rows[i], [i + 1]];
    for (let j = 0; j < b.length; j++) {
      const swap = a[i] === b[j - 1] && a[i - 1] === b[j] ? rows[i - 1][j - 1] + 1 : Infinity;
      next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + Number(a[i] !== b[j]), swap));
    }
    rows.push(next);
  }
  return rows[a.length][b.length];
}

/** The known word that `word` is most likely a misspelling of. */
export function nearestWord(word: string, known: readonly string[]): string | undefined {
  const typed = word.slice(0, 64).toLowerCase();
  const [best] = known
    .map((candidate) => ({ candidate, distance: editDistance(typed, candidate.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance);
  return best && best.distance <= Math.max(2, best.candidate.length / 2) ? best.candidate : undefined;
}

/** For the end of a message. */
export function suggestion(word: string, known: readonly string[]): string {
  const nearest = nearestWord(word, known);
  return nearest ? `. Did you mean "${nearest}"?` : '';
}

/** The known word that `typed` is, in any case. */
export function wordAmong(known: readonly string[], typed: string): string | undefined {
  return known.includes(typed) ? typed : known.find((word) => word.toLowerCase() === typed.trim().toLowerCase());
}

/** `Input` is what a program should pass; a file may hold anything that `tidy` can make sense of. */
export function lenient<Output, Input>(
  tidy: (value: unknown, context: z.RefinementCtx) => unknown,
  schema: z.ZodType<Output>,
): z.ZodType<Output, Input> {
  return z.preprocess(tidy, schema) as z.ZodType<Output, Input>;
}

const trimmed = (value: unknown): unknown => (typeof value === 'string' ? value.trim() : value);

function toNumber(value: unknown): unknown {
  return typeof value === 'string' && NUMERIC.test(value.trim()) ? Number(value) : value;
}

export function integer(least: number, most: number): z.ZodType<number, number | string> {
  const complaint = mustBe(`a whole number from ${least} to ${most}`);
  return lenient(toNumber, z.int(complaint).min(least, complaint).max(most, complaint));
}

export function share(): z.ZodType<number, number | string> {
  const complaint = mustBe('a number from 0 to 1, such as 0.5');
  return lenient(toNumber, z.number(complaint).min(0, complaint).max(1, complaint));
}

export function positive(most: number): z.ZodType<number, number | string> {
  const complaint = mustBe(`a number above 0 and up to ${most}`);
  return lenient(toNumber, z.number(complaint).positive(complaint).max(most, complaint));
}

export function nonZero(): z.ZodType<number, number | string> {
  const complaint = mustBe('a number other than 0');
  return lenient(
    toNumber,
    z.number(complaint).refine((value) => value !== 0, complaint),
  );
}

export function flag(): z.ZodType<boolean, boolean | string> {
  const toBoolean = (value: unknown): unknown =>
    typeof value === 'string' ? (BOOLEANS.get(value.trim().toLowerCase()) ?? value) : value;
  return lenient(toBoolean, z.boolean(mustBe('true or false')));
}

export function text(pattern: RegExp, what: string): z.ZodType<string, string> {
  const toText = (value: unknown): unknown => (typeof value === 'number' ? String(value) : trimmed(value));
  return lenient(toText, z.string(mustBe(what)).regex(pattern, mustBe(what)));
}

export function choice<const Words extends readonly string[]>(words: Words): z.ZodType<Words[number], Words[number]> {
  const toWord = (value: unknown): unknown => (typeof value === 'string' && wordAmong(words, value)) || value;
  const advice = (input: unknown): string => (typeof input === 'string' ? suggestion(input, words) : '');
  return lenient(toWord, z.enum(words, mustBe(`one of ${words.join(', ')}`, advice)));
}

export function list<Item extends z.ZodType>(item: Item, most: number): z.ZodArray<Item> {
  return z.array(item, mustBe('a list')).max(most, `has more than ${most} entries`);
}

/** A value of two forms. */
export function either<A extends z.ZodType, B extends z.ZodType>(a: A, b: B, what: string): z.ZodUnion<[A, B]> {
  return z.union([a, b], mustBe(what));
}

/** Values under names of the user's choice. */
export function named<Item extends z.ZodType>(
  item: Item,
  most: number,
): z.ZodType<Record<string, z.output<Item>>, Record<string, z.input<Item>>> {
  const checkNames = (value: unknown, context: z.RefinementCtx): unknown => {
    const names = typeof value === 'object' && !Array.isArray(value) ? Object.keys(value ?? {}) : [];
    const message = 'is no name. A name has a letter first, and up to 40 letters, digits, - or _';
    for (const name of names) if (!NAME_PATTERN.test(name)) context.addIssue({ code: 'custom', path: [name], message });
    if (names.length > most)
      context.addIssue({ code: 'custom', path: [names[most]], message: `is one too many: the limit is ${most}` });
    return value === null ? {} : value;
  };
  return lenient(checkNames, z.record(z.string(), item, mustBe('a group of names')));
}

type Group<Shape extends z.ZodRawShape> = z.ZodObject<Shape, z.core.$strict>;

/** Keys with values. An unknown key is an error, and names the nearest right one. */
export function keys<Shape extends z.ZodRawShape>(shape: Shape): Group<Shape> {
  const known = Object.keys(shape);
  return z.strictObject(shape, {
    error: (issue) => {
      if (issue.code !== 'unrecognized_keys') return mustBe(`a group of the keys ${known.join(', ')}`).error(issue);
      const nearest = nearestWord(issue.keys[0], known);
      return `is not a known key. ${nearest ? `Did you mean "${nearest}"?` : `The keys here are ${known.join(', ')}.`}`;
    },
  });
}

/** Like `keys`, but a bare `name:` with nothing under it means all defaults. */
export function group<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodType<z.output<Group<Shape>>, z.input<Group<Shape>>> {
  return lenient((value) => (value === null ? {} : value), keys(shape));
}

export const host = (): z.ZodType<string, string> => text(/^[\w.:-]{1,253}$/, 'a host name or an IP address');
export const port = (): z.ZodType<number, number | string> => integer(1, 65535);
export const name = (): z.ZodType<string, string> => text(/^[^\p{Cc}]{1,64}$/u, 'a name of 1 to 64 characters');
export const path = (): z.ZodType<string, string> => text(/^[^\p{Cc}]+$/u, 'a path');
