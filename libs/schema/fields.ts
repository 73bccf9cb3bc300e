/** The kinds of value in a configuration. Each takes what a person would mean by it: "0x10", `4 MiB`, `Endcap`. */
import * as z from 'zod';
import { expandHome } from '../base/os/home.js';
import { withoutPadding } from '../base/network/net.js';
import { countKind, describeKind, type NumberKind, readNumber } from '../base/text/typed-number.js';
import { nearestWord, suggestion, wordAmong } from '../base/text/words.js';

const BOOLEANS = new Map(Object.entries({ true: true, yes: true, on: true, false: false, no: false, off: false }));

/** A name begins with a letter, so names keep their order as an object's keys, and `__proto__` is excluded. */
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

/** `Input` is what a program should pass; a file may hold anything that `tidy` can make sense of. */
export function lenient<Output, Input>(
  tidy: (value: unknown, context: z.RefinementCtx) => unknown,
  schema: z.ZodType<Output>,
): z.ZodType<Output, Input> {
  return z.preprocess(tidy, schema) as z.ZodType<Output, Input>;
}

const trimmed = (value: unknown): unknown => (typeof value === 'string' ? value.trim() : value);

type NumberField = z.ZodType<number, number | string>;

/** Parses a typed number. Anything else is returned unchanged, for the error message. */
export function numberIn(value: unknown, kind: NumberKind): unknown {
  const number = typeof value === 'string' ? readNumber(value, kind).value : NaN;
  return Number.isNaN(number) ? value : number;
}

function numberField(kind: NumberKind, what = describeKind(kind)): NumberField {
  const complaint = mustBe(what, (input) => (typeof input === 'string' ? readNumber(input, kind).advice : ''));
  const base = (kind.isWhole ? z.int(complaint) : z.number(complaint)).max(kind.most, complaint);
  const field = lenient<number, number | string>(
    (value) => numberIn(value, kind),
    base[kind.isAboveLeast ? 'gt' : 'min'](kind.least, complaint),
  );
  if (kind.dimension === 'plain') return field;
  return field.meta({ type: [kind.isWhole ? 'integer' : 'number', 'string'], pattern: '^\\s*[+-]?\\.?\\d' });
}

const whole =
  (dimension: NumberKind['dimension']) =>
  (least: number, most = Number.MAX_SAFE_INTEGER): NumberField =>
    numberField({ dimension, least, most, isWhole: true });

const positive =
  (dimension: NumberKind['dimension']) =>
  (most: number, { orZero = false } = {}): NumberField =>
    numberField({ dimension, least: 0, most, isAboveLeast: !orZero });

/** An id, a port or an address, which has no unit. */
export const integer = whole('plain');
export const count = (least: number, most?: number): NumberField => numberField(countKind(least, most));
/** These give bytes, milliseconds, seconds and hertz. */
export const size = whole('size');
export const wholeMilliseconds = whole('milliseconds');
export const milliseconds = positive('milliseconds');
export const duration = positive('seconds');
export const rate = positive('rate');
export const share = (): NumberField => numberField({ dimension: 'share', least: 0, most: 1 });

export function bufferSize(least: number, most: number): NumberField {
  const isPowerOfTwo = (bytes: number): boolean => bytes < least || Number.isInteger(Math.log2(bytes));
  return whole('bufferSize')(least, most).refine(isPowerOfTwo, 'must be a power of two, such as 4 MiB');
}

const ANY_NUMBER: NumberKind = { dimension: 'plain', least: -Infinity, most: Infinity };

export const real = (what = 'a number'): NumberField =>
  lenient((value) => numberIn(value, ANY_NUMBER), z.number(mustBe(what)));
export const nonZero = (): NumberField =>
  real('a number other than 0').refine((value) => value !== 0, mustBe('a number other than 0'));

export function flag(): z.ZodType<boolean, boolean | string> {
  const toBoolean = (value: unknown): unknown =>
    typeof value === 'string' ? (BOOLEANS.get(value.trim().toLowerCase()) ?? value) : value;
  return lenient(toBoolean, z.boolean(mustBe('true or false')));
}

export function text(pattern: RegExp, what: string): z.ZodType<string, string> {
  const toText = (value: unknown): unknown => (typeof value === 'number' ? String(value) : trimmed(value));
  const advice = (input: unknown): string => (typeof input === 'boolean' ? '. As text, it needs quotes' : '');
  return lenient(toText, z.string(mustBe(what, advice)).regex(pattern, mustBe(what)));
}

export function choice<const Words extends readonly string[]>(words: Words): z.ZodType<Words[number], Words[number]> {
  const toWord = (value: unknown): unknown => (typeof value === 'string' && wordAmong(words, value)) || value;
  const advice = (input: unknown): string => (typeof input === 'string' ? suggestion(input, words) : '');
  return lenient(toWord, z.enum(words, mustBe(`one of ${words.join(', ')}`, advice)));
}

export function list<Item extends z.ZodType>(item: Item, most: number): z.ZodArray<Item> {
  return z.array(item, mustBe('a list')).max(most, `has more than ${most} entries`);
}

/** What `mustBe` puts after a text that does not fit. */
const ADVICE = /, but is "[^"]*"(\. .+)$/;

/** A value that may have either of two forms. */
export function either<A extends z.ZodType, B extends z.ZodType>(a: A, b: B, what: string): z.ZodUnion<[A, B]> {
  return z.union([a, b], {
    error: (issue) => {
      const messages = issue.code === 'invalid_union' ? issue.errors.flat().map(({ message }) => message) : [];
      const advice = messages.flatMap((message) => ADVICE.exec(message)?.[1] ?? []).at(0) ?? '';
      return mustBe(what, () => advice).error(issue);
    },
  });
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
      if (/^\d[^)]*$/.test(issue.keys[0]))
        return 'is not a known key. Between { and }, a comma ends a value: write 1000 for 1,000 and 0.5 for 0,5.';
      if (issue.keys.some((key) => key.includes(')')))
        return 'is not a known key. Between { and }, a comma ends a value: put an expression that has one in quotes.';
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

/** At the top of a file, keys that begin with `x-` are the user's own: a place for YAML anchors. */
export const OWN_KEY = /^[xX]-/;

export function withoutOwnKeys(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).filter(([key]) => !OWN_KEY.test(key)));
}

export const host = (): z.ZodType<string, string> =>
  text(/^[\w.:-]{1,253}$/, 'a host name or an IP address').overwrite(withoutPadding);
export const port = (): z.ZodType<number, number | string> => integer(1, 65535);
export const name = (): z.ZodType<string, string> => text(/^[^\p{Cc}]{1,64}$/u, 'a name of 1 to 64 characters');
export const path = (): z.ZodType<string, string> => text(/^[^\p{Cc}]+$/u, 'a path').overwrite(expandHome);
