/**
 * How an EventStorage file of described boards says what they are. Among its metadata strings:
 *
 *     StandVersion=1
 *     Stand.1={"links":[{"name":"adc-1","kind":"adc"}],"boardTypes":{"adc":{...
 *     Stand.2=...
 *
 * The parts, joined, are JSON in plain ASCII. There are several because readers limit a string's length.
 */
import { SrodError } from '../base/errors.js';
import type { Stand } from '../front-ends/described/stand.js';
import { withoutControls } from '../sitcp/registers/board-plan.js';

const VERSION = '1';
const VERSION_KEY = 'StandVersion=';
const PART_LENGTH = 1 << 15;

const partKey = (part: number): string => `Stand.${part + 1}=`;

/** The links' names and kinds, and the types that they use. Undefined unless the boards are described ones. */
export function standOf({ links, boardTypes = {} }: Stand): Stand | undefined {
  const used = Object.entries(boardTypes).filter(([name]) => links.some(({ kind }) => kind === name));
  if (used.length === 0) return undefined;
  return {
    links: links.map(({ name, kind }) => ({ name, kind })),
    boardTypes: Object.fromEntries(used.map(([name, type]) => [name, withoutControls(type)])),
  };
}

/** The metadata strings that describe the boards. Empty unless they are described boards. */
export function standMetadata(config: Stand): string[] {
  const stand = standOf(config);
  if (!stand) return [];
  const escape = (letter: string): string => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const json = JSON.stringify(stand).replace(/[^ -~]/g, escape);
  const parts = Array.from(
    { length: Math.ceil(json.length / PART_LENGTH) },
    (_, part) => partKey(part) + json.slice(part * PART_LENGTH, (part + 1) * PART_LENGTH),
  );
  return [VERSION_KEY + VERSION, ...parts];
}

export function isStandMetadata(text: string): boolean {
  return /^Stand(Version|\.\d+)=/.test(text);
}

/** What the strings hold, still unchecked. Undefined if they have no stand. */
export function joinStandMetadata(metadata: readonly string[]): unknown {
  if (!metadata.some(isStandMetadata)) return undefined;
  const valueOf = (key: string): string | undefined => metadata.find((text) => text.startsWith(key))?.slice(key.length);
  const version = valueOf(VERSION_KEY);
  if (version === undefined) throw new SrodError('they have no version.');
  if (version !== VERSION)
    throw new SrodError(`they are of version ${version.slice(0, 20)}, and this srod reads ${VERSION}.`);
  const parts: string[] = [];
  for (let part; (part = valueOf(partKey(parts.length))) !== undefined;) parts.push(part);
  try {
    return JSON.parse(parts.join(''));
  } catch (cause) {
    throw new SrodError('they are damaged, and no longer JSON.', { cause });
  }
}
