import { isTtc, repeats } from '../../schema/links.js';
import type { Problem } from '../../schema/problems.js';
import type { DraftConfig } from '../../schema/config.js';
import { lowerSectorOf } from './sectors.js';
import { HIGHEST_LOWER_SECTOR, sectorLogicKeys } from '../../schema/front-ends/sector-logic.js';

export function* sectorLogicProblems({ links, payload }: DraftConfig): Generator<Problem> {
  for (const [index, link] of links.entries()) {
    if (isTtc(link)) continue;
    const at = (key: string, message: string): Problem => ({ path: ['links', index, key], message });
    const isOwnKind = sectorLogicKeys.kinds.some((kind) => kind === link.kind);
    if (!isOwnKind || link.id !== undefined) {
      yield at(
        isOwnKind ? 'id' : 'kind',
        'is for other front ends. Sector Logic boards are endcap or forward, and have a slid',
      );
    } else if (link.slid === undefined) {
      yield at('slid', 'is missing; a Sector Logic board needs its SLID');
    } else if (payload === 'decoded' && lowerSectorOf(link, links) > HIGHEST_LOWER_SECTOR) {
      yield at('sector', `is missing, and the default would be above ${HIGHEST_LOWER_SECTOR}`);
    }
  }
  yield* repeats(links, 'slid', (link) => (isTtc(link) ? undefined : link.slid));
}

/** Problems with Sector Logic's keys in a configuration of another front end. */
export function* straySectorLogicKeys({ links, sourceId, payload, cellMap }: DraftConfig): Generator<Problem> {
  if (sourceId === undefined)
    yield { path: ['sourceId'], message: "is missing; only Sector Logic's follows from the segment" };
  if (payload !== 'raw' || cellMap)
    yield { path: [cellMap ? 'cellMap' : 'payload'], message: 'is for Sector Logic only' };
  for (const [index, link] of links.entries()) {
    if (!isTtc(link) && link.slid !== undefined)
      yield { path: ['links', index, 'slid'], message: 'is for Sector Logic. Other boards have an id' };
  }
}
