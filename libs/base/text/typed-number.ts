/** Numbers as people type them, in flags, files and requests: `0x10`, `100k`, `1500ms`, `4 MiB`, `1%`. */
import { type Dimension, DIMENSIONS } from './dimensions.js';

export interface NumberKind {
  dimension: keyof typeof DIMENSIONS;
  least: number;
  most: number;
  isWhole?: boolean;
  /** Whether the number must be strictly above `least`. */
  isAboveLeast?: boolean;
}

/** NaN if the text is no such number. `advice` is for the end of the message that says so, and may be empty. */
export interface TypedNumber {
  value: number;
  advice: string;
}

const LONGEST = 100;
const WITH_BASE = /^0(x[\da-f]+|o[0-7]+|b[01]+)$/i;
const WITH_UNIT = /^([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*([\p{L}%]*)$/iu;
/** Digits grouped in thousands. A single comma may be a decimal one, so it takes two. */
const IN_THOUSANDS = /^[1-9]\d{0,2}(?:(?:[ _']\d{3})+|(?:,\d{3}){2,})(?![\d,])/;

const unread = (advice?: string): TypedNumber => ({ value: NaN, advice: advice ? `. ${advice}` : '' });

function read(typed: string, dimension: NumberKind['dimension']): TypedNumber {
  const text = typed
    .normalize('NFKC')
    .trim()
    .replace(IN_THOUSANDS, (digits) => digits.replace(/\D/g, ''));
  if (text.length > LONGEST) return unread();
  if (WITH_BASE.test(text)) return { value: Number(text), advice: '' };
  const [, number, unit] = WITH_UNIT.exec(text) ?? [];
  if (unit === '') return { value: Number(number), advice: '' };
  if (!number)
    return unread(text.includes(',') ? 'A comma is ambiguous. Write a decimal point, or leave it out' : undefined);

  const units: Dimension = DIMENSIONS[dimension];
  const choices = units.choices?.(number, unit);
  if (choices) return unread(`That is ambiguous. Write ${choices}`);
  if (!Object.hasOwn(units.factors, unit.toLowerCase()))
    return unread(units.examples ? `"${unit}" is no unit for it` : 'It has no unit');
  const factor = units.factors[unit.toLowerCase()];
  const value = Number(number) * factor;
  // 1.3 GiB is as good as a whole number of bytes, and 1.1k must not be 1100.0000000000002.
  const isRounded = Number.isInteger(value) || (units.bareUnit === 'bytes' && factor > 1);
  return { value: isRounded ? Math.round(value) : Number(value.toPrecision(15)), advice: '' };
}

/** A bare number is in the dimension's own unit. */
export function readNumber(text: string, { dimension, least, most, isWhole, isAboveLeast }: NumberKind): TypedNumber {
  const { value, advice } = read(text, dimension);
  const isInRange = (isAboveLeast ? value > least : value >= least) && value <= most;
  return { value: isInRange && (!isWhole || Number.isInteger(value)) ? value : NaN, advice };
}

export function countKind(least: number, most = Number.MAX_SAFE_INTEGER): NumberKind {
  return { dimension: 'count', least, most, isWhole: true };
}

/** Describes the allowed numbers, as the rest of a sentence after "must be". */
export function describeKind({ dimension, least, most, isWhole, isAboveLeast }: NumberKind): string {
  const { bareUnit, examples }: Dimension = DIMENSIONS[dimension];
  const end = most === Number.MAX_SAFE_INTEGER ? '' : ` ${isAboveLeast ? 'and up ' : ''}to ${most}`;
  const units = examples ? ` (${bareUnit ? `${bareUnit}, or` : 'or'} with a unit, as in ${examples})` : '';
  return `a ${isWhole ? 'whole ' : ''}number ${isAboveLeast ? 'above' : 'from'} ${least}${end}${units}`;
}

/** Warns of a number whose spelling suggests another value, as the rest of a sentence. Below 10, hex is the same. */
export function spellingDoubt(
  typed: string,
  value: number,
  { isWhole = false, isOftenHex = false } = {},
): string | undefined {
  const text = typed.trim().replace(/^[+-]/, '');
  const choices = `Write 0x${text} if it is hexadecimal, or else ${value}`;
  if (/^0\d[\de]*$/i.test(text) && !/^0+\d$/.test(text))
    return `has leading zeros, and is read as decimal ${value}. ${choices}`;
  if ((isOftenHex ? /^\d+e\d+$/i : /^\d+e0\d{2,}$/i).test(text))
    return `has an exponent, and is read as ${value}. ${choices}`;
  if (isWhole && /^[1-9]\d{0,2}\.000(?![\de])/.test(text) && parseFloat(text) === value)
    return `has a decimal point, and is read as ${value}. Write ${value} or ${1000 * value}`;
  return undefined;
}
