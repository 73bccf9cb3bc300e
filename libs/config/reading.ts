import { leadingZerosDoubt } from '../base/typed-number.js';
import { type KeyPath, type Locator, type Problem, sentenceOf } from './problems.js';

const MAX_WARNINGS = 20;

/** The numbers in `parsed` that were written with leading zeros. Only the result tells a number from a name. */
export function* paddedNumbers(written: unknown, parsed: unknown, path: KeyPath = []): Generator<Problem> {
  const message = typeof written === 'string' && typeof parsed === 'number' && leadingZerosDoubt(written, parsed);
  if (message) yield { path, message };
  if (typeof written !== 'object' || typeof parsed !== 'object' || !written || !parsed) return;
  for (const [key, inner] of Object.entries(parsed)) {
    const step = Array.isArray(parsed) ? Number(key) : key;
    yield* paddedNumbers((written as Record<string, unknown>)[key], inner, [...path, step]);
  }
}

/** What the reading of a configuration finds besides its value. */
export class Reading {
  /** What is taken as it stands, but is hardly what was meant. */
  readonly warnings: string[] = [];
  /** By path, of each file that was read. */
  readonly digests: Record<string, string> = {};

  /** Of several doubts about one value, the first is enough. */
  warn(doubts: Iterable<Problem>, locate: Locator): void {
    const places = new Set<string>();
    for (const doubt of doubts) {
      if (places.has(doubt.path.join())) continue;
      places.add(doubt.path.join());
      if (this.warnings.length > MAX_WARNINGS) return;
      const text = this.warnings.length < MAX_WARNINGS ? sentenceOf(doubt, locate) : 'There are more such warnings.';
      if (!this.warnings.includes(text)) this.warnings.push(text);
    }
  }
}
