import { hostDoubt } from '../base/network/net.js';
import { spellingDoubt } from '../base/text/typed-number.js';
import { type KeyPath, type Locator, type Problem, sentenceOf } from '../schema/problems.js';

const MAX_WARNINGS = 20;
const WHOLE_KEY = /(Ms|Bytes|Words)$|^(every|value)$/;
const HEX_KEY = /^(address|stride|write|expect|value|mask|sourceId|slid|id|first|triggerType)$/;
const URL_WITH_PADDING = /^\w+:\/\/(\d+\.){0,3}0\d\d(\.\d+)*([:/]|$)/;

function doubtOf(written: unknown, parsed: unknown, key: PropertyKey | undefined): string | undefined {
  if (typeof parsed === 'number' && typeof written === 'string')
    return spellingDoubt(written, parsed, {
      isWhole: WHOLE_KEY.test(String(key)),
      isOftenHex: HEX_KEY.test(String(key)),
    });
  if (typeof parsed !== 'string') return undefined;
  if (/^[“„‘].*[”“’]$/.test(parsed)) return 'has curly quotes, which become part of it. Write straight ones';
  if (URL_WITH_PADDING.test(parsed))
    return 'has leading zeros in its IP address, which make that octal. Leave them out';
  return key === 'host' ? hostDoubt(parsed) : undefined;
}

/** Warns of numbers whose spelling suggests another value. It takes `parsed` to tell a number from a name. */
export function* spellingDoubts(written: unknown, parsed: unknown, path: KeyPath = []): Generator<Problem> {
  const message = doubtOf(written, parsed, path.at(-1));
  if (message) yield { path, message };
  if (typeof written !== 'object' || typeof parsed !== 'object' || !written || !parsed) return;
  for (const [key, inner] of Object.entries(parsed)) {
    const step = Array.isArray(parsed) ? Number(key) : key;
    yield* spellingDoubts((written as Record<string, unknown>)[key], inner, [...path, step]);
  }
}

/** What the reading of a configuration finds besides its value. */
export class ConfigReading {
  /** Values that were accepted, but are probably mistakes. */
  readonly warnings: string[] = [];
  /** The digest of each file that was read, by path. */
  readonly digests: Record<string, string> = {};

  /** Adds the doubts as warnings, only the first for each value. */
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
