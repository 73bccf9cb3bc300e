/** The bits of a trigger's id that only some links have, usually the TTC link alone. Without them they are a guess. */
import { Flag } from '../../../libs/formats/rod.js';
import { ecrsBetween, followsDirectly, isAfter, l1idDistance, l1idOf } from '../../../libs/formats/trigger.js';
import { type FrameKey, NONE } from './frames.js';
import { FRAMES_TO_CONFIRM, type Link, NO_OFFSET } from './link.js';
import { FAR_ECRS, isNextInSequence, isResetBetween, steadyFrames } from './steady.js';
import type { History, NextTrigger } from './triggers.js';

export const boardsMaskOf = (links: readonly Link[]): number =>
  links.reduce((mask, link) => (link.isTtc ? mask : mask | link.idMask), 0);

/** Fills in the trigger's guessed bits from the link's matching frame. False if the frame after contradicts them. */
export function takeUnknownBits(link: Link, trigger: NextTrigger, history: History): boolean {
  const unknown = link.idMask & ~trigger.known;
  const head = link.head as FrameKey;
  if (trigger.bcid === NONE) trigger.bcid = link.bcidOf(head);
  if (unknown === 0 || !head.hasIds) return true;
  const id = (trigger.id & ~unknown) | ((head.l1id - link.origin - link.offset.l1id) & unknown);
  if (id === trigger.id) {
    if (history.count > 0 && id === history.nextId) trigger.known |= unknown;
    return true;
  }
  if (!isNextInSequence(link, history.hasEcr)) {
    trigger.known |= unknown;
    return false;
  }
  // If the guess came from this link's last frame, that one was wrong, and this event is the first to show it.
  const wasGuessWrong = link.givesFrame && link.flags === 0 && !followsDirectly(history.lastId, id);
  if (wasGuessWrong || (link.isTtc && history.count > 0 && l1idOf(id) === 0 && !isAfter(history.lastId, id)))
    trigger.jump ??= 0;
  trigger.id = id;
  return true;
}

/**
 * Lets steady TTC frames decide what the boards cannot know: the id's upper bits, and an ECR that no board took.
 * Returns whether it changed the trigger, which only the TTC link can.
 */
export function followTtc(ttc: Link, trigger: NextTrigger, links: readonly Link[], history: History): boolean {
  const head = ttc.head as FrameKey;
  if (!ttc.isTtc || ttc.mismatch(head, trigger) !== Flag.L1idMismatch) return false;
  const id = head.l1id | 0;
  const isEcr = history.count > 0 && followsDirectly(history.lastId, id) && ecrsBetween(history.lastId, id) < FAR_ECRS;
  if (!isEcr && ((id - trigger.id) & boardsMaskOf(links)) !== 0) return false;
  const { frames, isBroken } = steadyFrames(ttc, trigger.id, FRAMES_TO_CONFIRM, true);
  // Any id, even a wrong one, looks steady if an ECR follows it.
  if (!isEcr && frames.length > 1 && isResetBetween(ttc, head, frames[1])) return false;
  const isAgain = ttc.framesWithError > 0 && ttc.error.l1id === ttc.idError(head, trigger.id);
  if (frames.length < FRAMES_TO_CONFIRM && (isBroken || !(isAgain || isEcr || id === 0))) return false;
  const skipped = ecrsBetween(trigger.id, id) === 0 ? l1idDistance(trigger.id, id) : 0;
  Object.assign(trigger, { id, known: -1, jump: isEcr ? undefined : Math.max(0, skipped) });
  ttc.confirm(0, NO_OFFSET);
  return true;
}
