/**
 * How an EventStorage file of described boards says what they are. Among its metadata strings:
 *
 *     StandVersion=1
 *     Stand.1={"links":[{"name":"adc-1","kind":"adc"}],"boardTypes":{"adc":{...
 */
import type { Stand } from '../front-ends/described/stand.js';
import { withoutControls } from '../sitcp/registers/board-plan.js';
import { splitMetadata } from './long-metadata.js';

export const STAND_KEY = 'Stand';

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
  return stand ? splitMetadata(STAND_KEY, stand) : [];
}
