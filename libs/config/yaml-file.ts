import { type Document, isCollection, isMap, isNode, isScalar, LineCounter, parseDocument, visit } from 'yaml';
import { reasonOf, SrodError } from '../base/errors.js';
import { MAX_NESTING, valueAsWritten } from './as-written.js';
import type { Locator, Problem } from '../schema/problems.js';
import type { ConfigReading } from './reading.js';
import { CONFIG_LIMIT_MIB, digestOf, readTextFile } from './text-file.js';

const NO_TAGS = 'YAML takes a ! at the start of a value for a tag. Put the value in quotes';

/** A YAML file's value, and the line of each part of it. */
export class YamlFile {
  readonly value: unknown;
  private readonly lines = new LineCounter();
  private readonly document: Document;

  constructor(
    readonly path: string,
    reading?: ConfigReading,
    adviceIfEmpty = '`srod init` writes a configuration to start from.',
  ) {
    const text = readTextFile(path, CONFIG_LIMIT_MIB);
    if (reading) reading.digests[path] = digestOf(text);
    // Text pasted from a web page has no-break spaces where YAML needs plain ones.
    const source = text.replace(/(?<=^|[:,{-])[ \u00a0]+/gm, (gap) => ' '.repeat(gap.length));
    if (source.includes('\0'))
      throw new SrodError(`${path} is not text in UTF-8, or in UTF-16 with a byte-order mark.`);
    if (new RegExp(`([[{]\\s*|- +){${MAX_NESTING}}`).test(source)) throw new SrodError(`${path} is nested too deeply.`);
    // The library's own check for repeated keys takes quadratic time.
    const options = { lineCounter: this.lines, merge: true, uniqueKeys: false, prettyErrors: false, logLevel: 'error' };
    this.document = parseDocument(source, options as object);
    const [error] = this.document.errors;
    // YAML makes text of much that is not JSON, such as a comment.
    const notJson = /\.json$/i.test(path) ? jsonProblemOf(source) : undefined;
    if (error?.code === 'MULTIPLE_DOCS') throw this.errorAt(error.pos[0], 'a second document begins here');
    if (error && /: +!/.test(source.slice(source.lastIndexOf('\n', error.pos[0] - 1) + 1, error.pos[1])))
      throw this.errorAt(error.pos[0], NO_TAGS);
    if (error)
      throw this.errorAt(error.pos[0], `this is not valid ${notJson ? `JSON: ${notJson}` : `YAML: ${error.message}`}`);
    if (notJson) reading?.warnings.push(`${path} is not valid JSON, and is read as YAML: ${notJson}.`);
    this.checkNodes();
    const doubts: Problem[] = [];
    try {
      this.value = valueAsWritten(this.document, doubts);
    } catch (cause) {
      throw new SrodError(`${path}: its aliases cannot be expanded: ${reasonOf(cause)}.`, { cause });
    }
    if (this.value === null) throw new SrodError(`${path} is empty. ${adviceIfEmpty}`);
    reading?.warn(doubts, this.locate);
  }

  readonly locate: Locator = (keys) => `${this.path}, line ${this.lineOf(keys)}`;

  /** The line of the value at `keys`, or of the nearest thing around it that the file has. */
  private lineOf(keys: readonly PropertyKey[]): number {
    let node: unknown = this.document.contents;
    let offset = isNode(node) ? node.range?.[0] : 0;
    for (const key of keys) {
      if (!isCollection(node)) break;
      const pair = isMap(node) && node.items.find((item) => isScalar(item.key) && String(item.key.value) === key);
      node = pair ? pair.value : node.get(key, true);
      const located = pair ? pair.key : node;
      if (isNode(located)) offset = located.range?.[0];
    }
    return this.lines.linePos(offset ?? 0).line;
  }

  private checkNodes(): void {
    visit(this.document, {
      Map: (_, map) => {
        const seen = new Set<unknown>();
        for (const { key } of map.items) {
          if (!isScalar(key)) throw this.errorAt(map.range?.[0], 'a key must be a plain word');
          const name = typeof key.value === 'symbol' ? key.value : key.source;
          if (seen.has(name)) throw this.errorAt(key.range?.[0], `the key "${key.source}" is given twice`);
          seen.add(name);
        }
      },
      Scalar: (_, { source, range, tag }) => {
        if (tag?.startsWith('!')) throw this.errorAt(range?.[0], NO_TAGS);
        if (source?.includes('\uFFFD')) throw this.errorAt(range?.[0], 'this is not UTF-8. Save the file as UTF-8');
      },
    });
  }

  private errorAt(offset: number | undefined, message: string): SrodError {
    return new SrodError(`${this.path}, line ${this.lines.linePos(offset ?? 0).line}: ${message}.`);
  }
}

function jsonProblemOf(text: string): string | undefined {
  try {
    return void JSON.parse(text);
  } catch (error) {
    return reasonOf(error).replace(/\s+/g, ' ');
  }
}
