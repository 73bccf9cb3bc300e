/** YAML makes 1 of `01`, 1.1 of `1.10` and nothing of `~`. Whether that is meant depends on the key. */
import { type Document, visit } from 'yaml';
import { SrodError } from '../base/errors.js';
import { spellingDoubt } from '../base/text/typed-number.js';
import type { KeyPath, Problem } from '../schema/problems.js';

const COMMAND_KEYS = ['command', 'beforeRun', 'afterRun'];

export const MAX_NESTING = 64;
const MAX_ALIAS_COUNT = 1000;
const MAX_VALUES = 2_000_000;

/** A scalar that YAML does not read as a string, with its source text. An alias may put it under several keys. */
class Spelled {
  constructor(
    readonly value: unknown,
    readonly source: string,
  ) {}

  /** Numbers stay text, which every key for a number takes too. */
  meaningAt(path: KeyPath, doubts: Problem[]): unknown {
    const { value, source } = this;
    // Only a user's module knows what these should be.
    if (path.at(-2) === 'frontEndOptions') {
      const message = typeof value === 'number' && spellingDoubt(source, value);
      if (message) doubts.push({ path, message });
      return value;
    }
    const isText =
      typeof value === 'number' ||
      COMMAND_KEYS.includes(path.at(-2) as string) ||
      (path.at(-1) === 'directory' && source === '~');
    return isText ? source : value;
  }
}

/** The document's value, with aliases expanded. It modifies the document, and adds warnings to `doubts`. */
export function valueAsWritten(document: Document, doubts: Problem[]): unknown {
  visit(document, {
    Scalar: (place, scalar) => {
      const { value, source = '' } = scalar;
      if (value !== null && typeof value !== 'number' && typeof value !== 'boolean') return;
      if (place === 'key') scalar.value = source;
      else if (source !== '' && source !== String(value)) scalar.value = new Spelled(value, source);
    },
  });
  let values = 0;
  const meaningOf = (value: unknown, path: KeyPath): unknown => {
    if (++values > MAX_VALUES || path.length > MAX_NESTING) throw new SrodError('there is no end to them');
    if (value instanceof Spelled) return value.meaningAt(path, doubts);
    // macOS stores an accent as a character of its own.
    if (typeof value === 'string' && path.at(-1) === 'name') return value.normalize();
    if (Array.isArray(value)) return value.map((inner, index) => meaningOf(inner, [...path, index]));
    if (typeof value !== 'object' || value === null) return value;
    return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, meaningOf(inner, [...path, key])]));
  };
  return meaningOf(document.toJS({ maxAliasCount: MAX_ALIAS_COUNT }), []);
}
