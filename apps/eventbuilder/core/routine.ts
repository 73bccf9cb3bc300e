import { idAfter, isAtEcr, NONE, type Numbering } from '../rule/evidence.js';
import { WINDOW } from '../rule/explanations.js';
import { NO_SLIP } from '../rule/path.js';
import type { Trigger } from '../rule/triggers.js';
import { hasFrameFor, mayBeFarAhead } from './far-ahead.js';
import type { blankCandidate } from './history.js';
import { Claim, type Link } from './link.js';

/** With an L1ID this long, a frame that has a trigger's is worth a second look, whatever its BCID. */
const TELLING_MASK = 0xff;
/** Beyond these bits, the TTC link's last frame may have been wrong with nothing to show it. */
const WIDEST_BOARD_MASK = 0xfff;

function mayRejoin(link: Link, id: number, bcid: number, known: number): boolean {
  const [path] = link.paths;
  const mask = link.sharedMask | (link.isTtc ? known & WIDEST_BOARD_MASK : 0);
  for (let index = 0; index < link.frameCount; index++) {
    const frame = link.frame(index);
    const hasL1id = mask >>> 0 >= TELLING_MASK && ((frame.l1id - id) & mask) === 0;
    if (hasL1id || path.fits(link, frame, id, bcid, mask)) return true;
  }
  return false;
}

/**
 * The rule's answer without the search, for when each link goes on as it did: with a frame that fits, with nothing, or
 * with frames that are known to be of later triggers. Sets `trigger` and the links' claims, or returns false.
 */
export function followRoutine(
  links: readonly Link[],
  numbering: Numbering,
  last: Trigger,
  trigger: ReturnType<typeof blankCandidate>,
): boolean {
  const id = idAfter(numbering, last.id);
  let bcid = NONE;
  if (last.overruled !== undefined || isAtEcr(numbering, id)) return false;
  for (const link of links) {
    const path = link.paths[0];
    const head = link.look(path.gap > 0 ? WINDOW : 1);
    link.verdict = undefined;
    link.claim = !head ? Claim.Pending : path.gap > 0 ? Claim.Lost : Claim.Frame;
    if (link.paths.length > 1) return false;
    if (!head || path.gap > 0) continue;
    const mayFindPlace = path.isAdrift && head.hasIds && link.countMask === 0;
    const isAsBefore = head.isWhole
      ? !head.isAfterBreak && path.slack === 0 && !mayFindPlace
      : path.why === 'isDamaged' && head.hasIds;
    const isCounted = link.countMask === 0 || (head.isWhole && path.count !== NONE);
    if (!link.isSettled || !isAsBefore || !isCounted || (link.l1idMask & ~last.known) !== 0) return false;
    if (
      !path.fits(link, head, id, bcid) ||
      (link.hasBcid && head.hasIds && path.bcidOf(link, head) === NONE && path.offset === NO_SLIP)
    )
      return false;
    if (bcid === NONE) bcid = path.bcidOf(link, head);
  }
  for (const link of links) {
    if (link.claim !== Claim.Lost) continue;
    const isResting = link.restingAt === link.changes && link.paths[0].gap < link.restsUntilGap;
    const needsRule = mayBeFarAhead(link, links)
      ? hasFrameFor(link, id, bcid)
      : !isResting || mayRejoin(link, id, bcid, last.known);
    if (needsRule) return false;
  }
  trigger.id = id;
  trigger.bcid = bcid;
  trigger.known = last.known;
  return true;
}
