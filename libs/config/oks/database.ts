/** Reads an OKS database: ATLAS's configuration objects, in XML, in either of its two syntaxes. */
import { existsSync, realpathSync } from 'node:fs';
import { delimiter, dirname, resolve } from 'node:path';
import { DOMParser, type Element } from '@xmldom/xmldom';
import { SrodError } from '../../base/errors.js';
import { expandHome } from '../../base/os/home.js';
import { readTextFile } from '../text-file.js';

const MAX_FILES = 500;
const MAX_FILE_MIB = 16;
/** A value in the older syntax: in double quotes, or bare. */
const OLD_ITEM = /"([^"]*)"|(\S+)/g;

export interface OksObject {
  className: string;
  id: string;
  /** The file and line, for messages. */
  origin: string;
  attributes: Map<string, string[]>;
  /** By relation name: the related objects, each as a class and an id. */
  relations: Map<string, [string, string][]>;
}

const childrenOf = (element: Element, tag: string): Element[] =>
  [...element.children].filter(({ tagName }) => tagName === tag);
const attributeOf = (element: Element, name: string): string => element.getAttribute(name) ?? '';
const oldItemsOf = ({ textContent }: Element): string[] =>
  [...(textContent ?? '').matchAll(OLD_ITEM)].map(([, quoted, bare]) => quoted ?? bare);

function valuesOf(attribute: Element): string[] {
  const holders = attribute.hasAttribute('val') ? [attribute] : childrenOf(attribute, 'data');
  return holders.length > 0 ? holders.map((holder) => attributeOf(holder, 'val')) : oldItemsOf(attribute);
}

function referencesOf(relation: Element): [string, string][] {
  const holders = relation.hasAttribute('id') ? [relation] : childrenOf(relation, 'ref');
  const items =
    holders.length > 0
      ? holders.flatMap((holder) => [attributeOf(holder, 'class'), attributeOf(holder, 'id')])
      : oldItemsOf(relation);
  return items.flatMap((className, at): [string, string][] =>
    at % 2 === 0 && items[at + 1] ? [[className, items[at + 1]]] : [],
  );
}

interface Place {
  lineNumber?: number;
  columnNumber?: number;
}

/** The line of an XML error. The parser's position lags for an end tag or an entity, so those are searched for. */
function lineOfProblem(text: string, message: string, { lineNumber = 1, columnNumber = 1 }: Place = {}): number {
  const [, endTag, entity] = /tag mismatch: .* != "([^"]*)"|entity not found:(\S+)/.exec(message) ?? [];
  const line = Math.max(1, lineNumber);
  if (!endTag && !entity) return line;
  const rest = text
    .split('\n')
    .slice(line - 1)
    .join('\n')
    .slice(columnNumber - 1);
  const skipped = rest.slice(0, Math.max(0, rest.indexOf(endTag ? `</${endTag}` : entity)));
  return line + skipped.split('\n').length - 1;
}

/** The parser expands no entity of the file's own and reads no external one. A file that uses one is refused. */
function parseXml(path: string): Element {
  // White space before the declaration is forgiven. It moves behind it, so that the lines keep their numbers.
  const text = readTextFile(path, MAX_FILE_MIB).replace(/^(\s+)(<\?xml[^>]*>)/, '$2$1');
  let problem: string | undefined;
  const onError = (_level: string, message: string, context: { locator?: Place }): void => {
    if (message.includes('replacement character')) return;
    problem ??= `${path}, line ${lineOfProblem(text, message, context.locator)}: this is not well-formed XML: ${message.split('\n')[0].slice(0, 200)}.`;
    throw new SrodError(problem);
  };
  try {
    return new DOMParser({ onError }).parseFromString(text, 'text/xml').documentElement as Element;
  } catch (cause) {
    throw new SrodError(problem ?? `${path} cannot be read as XML.`, { cause });
  }
}

export class OksDatabase {
  readonly objects: OksObject[] = [];
  /** What could not be read or found. */
  readonly notes = new Set<string>();
  private readonly missingIncludes: string[] = [];
  private readonly byId = new Map<string, OksObject[]>();
  private readonly superclasses = new Map<string, string[]>();
  /** By class: the values that its attributes have where an object leaves them out. */
  private readonly defaults = new Map<string, [string, string[]][]>();
  private readonly files = new Set<string>();

  /** Includes are looked for beside the file that names them, then along `searchPath`. */
  constructor(
    path: string,
    private readonly searchPath = '',
  ) {
    if (this.namingMissingIncludes(() => this.load(path)) !== 'oks-data')
      throw new SrodError(`${path} is not an OKS data file: its root is not <oks-data>.`);
    for (const object of this.objects) this.addDefaults(object);
  }

  /** If the work fails, its error also tells of the includes that were not found, since they may be the cause. */
  namingMissingIncludes<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (cause) {
      if (!(cause instanceof SrodError) || this.missingIncludes.length === 0) throw cause;
      throw new SrodError([cause.message, ...this.missingIncludes].join('\n'), { cause });
    }
  }

  isA(object: OksObject, wanted: string): boolean {
    return this.classesOf(object).has(wanted);
  }

  find(className: string, id: string): OksObject | undefined {
    return this.byId.get(id)?.find((object) => this.isA(object, className));
  }

  related(object: OksObject, ...relations: string[]): OksObject[] {
    return relations.flatMap((relation) =>
      (object.relations.get(relation) ?? []).flatMap(([className, id]) => {
        const target = this.find(className, id);
        if (!target)
          this.notes.add(`${relation} of ${object.id} names the ${className} "${id}", which no file defines.`);
        return target ?? [];
      }),
    );
  }

  /** The object's class, and then all its superclasses. */
  private classesOf({ className }: OksObject): Set<string> {
    const classes = new Set([className]);
    for (const known of classes) for (const superclass of this.superclasses.get(known) ?? []) classes.add(superclass);
    return classes;
  }

  private addDefaults(object: OksObject): void {
    for (const className of this.classesOf(object))
      for (const [name, values] of this.defaults.get(className) ?? [])
        if (!object.attributes.has(name)) object.attributes.set(name, values);
  }

  private load(path: string): string {
    const root = parseXml(path);
    this.files.add(realpathSync(path));
    for (const file of childrenOf(root, 'include').flatMap((include) => childrenOf(include, 'file')))
      this.include(attributeOf(file, 'path'), path);
    for (const element of childrenOf(root, 'obj')) this.add(element, path);
    for (const element of childrenOf(root, 'class')) {
      const initialised = childrenOf(element, 'attribute').filter((one) => attributeOf(one, 'init-value') !== '');
      this.defaults.set(
        attributeOf(element, 'name'),
        initialised.map((one) => [attributeOf(one, 'name'), [attributeOf(one, 'init-value')]]),
      );
      this.superclasses.set(
        attributeOf(element, 'name'),
        childrenOf(element, 'superclass').map((superclass) => attributeOf(superclass, 'name')),
      );
    }
    return root.tagName;
  }

  /** Each file is read once, so includes may form a loop. */
  private include(name: string, from: string): void {
    const folders = [dirname(from), ...this.searchPath.split(delimiter).filter(Boolean).map(expandHome)];
    const path = folders.map((folder) => resolve(folder, expandHome(name))).find((candidate) => existsSync(candidate));
    if (!path) {
      const note = `${from} includes ${name}, which is neither beside it nor along TDAQ_DB_PATH.`;
      this.missingIncludes.push(note);
      return void this.notes.add(note);
    }
    if (this.files.has(realpathSync(path))) return;
    if (this.files.size >= MAX_FILES) throw new SrodError(`${from}: the database has more than ${MAX_FILES} files.`);
    this.load(path);
  }

  private add(element: Element, path: string): void {
    const object: OksObject = {
      className: attributeOf(element, 'class'),
      id: attributeOf(element, 'id'),
      origin: `${path}, line ${element.lineNumber}`,
      attributes: new Map(
        childrenOf(element, 'attr').map((attribute) => [attributeOf(attribute, 'name'), valuesOf(attribute)]),
      ),
      relations: new Map(
        childrenOf(element, 'rel').map((relation) => [attributeOf(relation, 'name'), referencesOf(relation)]),
      ),
    };
    const namesakes = this.byId.get(object.id) ?? [];
    const twin = namesakes.find(({ className }) => className === object.className);
    if (twin)
      throw new SrodError(
        `${object.origin}: the ${object.className} "${object.id}" is defined already, in ${twin.origin}.`,
      );
    this.byId.set(object.id, [...namesakes, object]);
    this.objects.push(object);
  }
}

/** An attribute as an integer. Undefined if it is left out, and no schema gives its default. */
export function integerOf(object: OksObject, name: string): number | undefined {
  const text = object.attributes.get(name)?.[0]?.trim();
  if (text === undefined) return undefined;
  const value = /^(yes|true)$/i.test(text)
    ? 1
    : /^(no|false)$/i.test(text)
      ? 0
      : Number(text.replace(/^0(?=\d)/, '0o') || NaN);
  if (!Number.isInteger(value))
    throw new SrodError(`${object.origin}: ${name} of "${object.id}" must be a whole number, but is "${text}".`);
  return value;
}
