/** The rules that the kinds of board add to a configuration. */
import { suggestion } from '../base/text/words.js';
import { isTtc } from '../schema/links.js';
import type { Problem } from '../schema/problems.js';
import type { DraftConfig } from '../schema/config.js';
import {
  BUILT_IN_FRONT_ENDS,
  DESCRIBED,
  isModulePath,
  NAMED_FRONT_ENDS,
  PLAIN_BOARD,
  SECTOR_LOGIC,
} from '../schema/front-ends/catalog.js';
import { describedProblems } from './described/rules.js';
import { sectorLogicProblems, straySectorLogicKeys } from './sector-logic/rules.js';

const MAX_PLAIN_ID = 0xffff;

function* plainBoardProblems({ links, frontEnd }: DraftConfig): Generator<Problem> {
  for (const [index, link] of links.entries()) {
    const at = (key: string, message: string): Problem => ({ path: ['links', index, key], message });
    if (!isTtc(link) && link.kind !== PLAIN_BOARD) yield at('kind', `must be board for the front end ${frontEnd}`);
    if ((link.id ?? 0) > MAX_PLAIN_ID) yield at('id', `must be at most ${MAX_PLAIN_ID} for the front end ${frontEnd}`);
  }
}

function* nameAndOptionProblems({ frontEnd, frontEndOptions }: DraftConfig): Generator<Problem> {
  const builtIn = BUILT_IN_FRONT_ENDS[frontEnd];
  if (!builtIn) {
    const message = `must be ${NAMED_FRONT_ENDS.join(', ')}, or the path of a module${suggestion(frontEnd, NAMED_FRONT_ENDS)}`;
    if (!isModulePath(frontEnd)) yield { path: ['frontEnd'], message };
    return;
  }
  for (const [key, value] of Object.entries(frontEndOptions)) {
    const path = ['frontEndOptions', key];
    if (!builtIn.options.includes(key))
      yield { path, message: `is no option of ${frontEnd}${suggestion(key, builtIn.options)}` };
    else if (typeof value !== 'boolean') yield { path, message: 'must be true or false, without quotes' };
  }
}

export function kindProblems(config: DraftConfig): Problem[] {
  const { frontEnd, boardTypes } = config;
  if (boardTypes && frontEnd !== DESCRIBED)
    return [{ path: ['frontEnd'], message: `is ${frontEnd}, but the links are described boards. Leave it out` }];
  if (!boardTypes && frontEnd === DESCRIBED)
    return [{ path: ['frontEnd'], message: `is ${DESCRIBED}, but no link's kind is a board type` }];
  if (frontEnd === SECTOR_LOGIC) return [...nameAndOptionProblems(config), ...sectorLogicProblems(config)];
  const ownProblems = boardTypes ? describedProblems(config) : plainBoardProblems(config);
  return [...nameAndOptionProblems(config), ...ownProblems, ...straySectorLogicKeys(config)];
}
