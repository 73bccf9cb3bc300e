import { SrodError } from '../../libs/base/errors.js';
import { countKind, type NumberKind, readNumber } from '../../libs/base/text/typed-number.js';

const MAX_POINTS = 4096;

const PART = /^([^:]+?)(?:\.\.([^:]+)(?::([^:]+))?)?$/;
/** Matches a thousands separator, as in 1,000, which nobody means as a list of 1 and 000. */
const THOUSANDS = /\b([1-9]\d{0,2}),(0\d\d)\b/;

function refuse(part: string, advice = ''): never {
  const usage = 'Give a list such as 3,5,8 or 0..15 or 0..10k:500, of whole numbers for a register';
  throw new SrodError(`--values has "${part.slice(0, 40)}". ${usage}${advice}.`);
}

function numbersIn(part: string, kind: NumberKind): [first: number, last?: number, step?: number] {
  const texts = (PART.exec(part) ?? refuse(part)).slice(1).filter((text) => text !== undefined);
  return texts.map((text) => {
    const { value, advice } = readNumber(text, kind);
    return Number.isNaN(value) ? refuse(part, advice) : value;
  }) as [number];
}

/** So that three steps of 0.1 are 0.3. */
const tidy = (value: number): number => Number(value.toFixed(9)) + 0;

/** Values and ranges between commas, as in `3,5,8..12,100..20:10`. A range has both its ends, and may have a step. */
export function parseValues(text: string, usualStep = 1, areWhole = true): number[] {
  const kind = areWhole ? countKind(0) : { dimension: 'plain' as const, least: -1e15, most: 1e15 };
  const [grouped, before, after] = THOUSANDS.exec(text) ?? [];
  if (grouped) refuse(grouped, `. A comma parts values: write ${before}${after}, or ${before},${Number(after)}`);
  const values: number[] = [];
  for (const part of text.split(',').map((untrimmed) => untrimmed.trim())) {
    const [first, last = first, step = usualStep] = numbersIn(part, kind);
    if (step <= 0) throw new SrodError(`--values has a step of ${step} in ${part}.`);
    const count = 1 + Math.floor(tidy(Math.abs(last - first) / step));
    if (!(values.length + count <= MAX_POINTS)) throw new SrodError(`--values has more than ${MAX_POINTS} points.`);
    for (let index = 0; index < count; index++) values.push(tidy(first + Math.sign(last - first) * step * index));
  }
  return values;
}
