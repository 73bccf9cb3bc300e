import { SrodError } from '../../libs/base/errors.js';

export const MAX_POINTS = 4096;

const NUMBER = '(0x[\\da-f]+|\\d+)';
const PART = new RegExp(`^${NUMBER}(?:\\s*\\.\\.\\s*${NUMBER}(?:\\s*:\\s*${NUMBER})?)?$`, 'i');

/** Values and ranges between commas, as in `3,5,8..12,100..20:10`. A range has both its ends, and may have a step. */
export function parseValues(text: string, usualStep = 1): number[] {
  const values: number[] = [];
  for (const part of text.split(',').map((untrimmed) => untrimmed.trim())) {
    const match = PART.exec(part);
    if (!match)
      throw new SrodError(
        `--values has "${part.slice(0, 40)}". Give whole numbers, such as 3,5,8 or 0..15 or 0..100:10.`,
      );
    const [first, last = first, step = usualStep] = match
      .slice(1)
      .map((number) => (number === undefined ? undefined : Number(number))) as [number, number?, number?];
    if (step === 0) throw new SrodError(`--values has a step of 0 in ${part}.`);
    const count = 1 + Math.floor(Math.abs(last - first) / step);
    if (!(values.length + count <= MAX_POINTS)) throw new SrodError(`--values has more than ${MAX_POINTS} points.`);
    for (let index = 0; index < count; index++) values.push(first + Math.sign(last - first) * step * index);
  }
  return values;
}
