/** Drops the frames that belong to no future event: copies, late frames and extra ones. */
import { l1idOf } from '../../../libs/formats/trigger.js';
import type { FrameKey } from './frames.js';
import { FRAMES_LOOKED_AT, FRAMES_TO_CONFIRM, type Link, NO_OFFSET } from './link.js';
import { type History, NEAR, type TriggerKey } from './triggers.js';

/** Junk can pass for a few damaged frames in a row. */
export const MOST_DAMAGED_IN_JUNK = 3;

function isOfBuilt(link: Link, frame: FrameKey, history: History, age: number): boolean {
  if (age > history.depth) return false;
  return link.mismatch(frame, { id: history.idAt(age), bcid: history.bcidAt(age), known: history.known }) === 0;
}

/** Whether the frame belongs to the oldest trigger for which the link still owes one. */
function isFirstOwed(link: Link, frame: FrameKey, history: History): boolean {
  if (link.owed === 0 || link.lostBefore(frame) !== 0 || !isOfBuilt(link, frame, history, link.owed)) return false;
  // Half the id's range later, a current frame can have the same id. But only late ones come in a burst.
  const round = ((link.idMask & history.known) >>> 0) + 1;
  return 2 * link.owed < round || link.isCatchingUp || 2 * link.frames.waitingFrames >= round;
}

/** Whether the frame belongs to the recent event number `event`, which the link missed before giving later frames. */
function isLateFor(link: Link, frame: FrameKey, history: History, event: number): boolean {
  const age = history.count - event;
  const isInReach = link.countMask === 0 ? 2 * age < link.idRange : link.lostBefore(frame) < 0;
  return age > link.owed && age <= NEAR && isInReach && isOfBuilt(link, frame, history, age);
}

/** Drops the link's first frame as late. It belongs to the trigger built `age` events ago. */
export function dropLate(link: Link, age: number, history: History, builtAtPause: number): void {
  // A counter that has stood still for a while makes its frames look late too.
  if (age > NEAR || history.count - age < builtAtPause) link.suspectedSlip = Math.max(link.suspectedSlip, age);
  link.nextCount = (((link.head as FrameKey).count + 1) & link.countMask) >>> 0;
  link.owed = age - 1;
  link.lag = 0;
  link.isCatchingUp = true;
  link.frames.drop('late');
}

/**
 * Drops the link's first frame if it is late or a copy, and returns whether it did. `present` is the current trigger,
 * once that is chosen.
 */
export function dropOld(link: Link, history: History, builtAtPause: number, present?: TriggerKey): boolean {
  const { head } = link;
  if (link.owed > 0 && !head && link.frames.peek(0)) {
    // A frame that is cut short often shows only when the next one comes.
    link.countFrames(1);
    link.owed--;
    link.frames.drop('stray');
    return true;
  }
  if (!head?.hasIds || link.isReset || link.aheadBy > 0 || link.unplacedFrames >= FRAMES_LOOKED_AT) return false;
  // Until the trigger is settled, an id of 0 may as well be the first after another ECR.
  const mayBeEcr = !present && history.hasEcr && !link.isTtc && link.idError(head, 0) === 0;
  if (isFirstOwed(link, head, history) && !(mayBeEcr && link.owed === 1 && l1idOf(history.lastId) === 0)) {
    dropLate(link, link.owed, history, builtAtPause);
    return true;
  }
  const lost = link.lostBefore(head);
  const age = link.countMask === 0 ? -link.idError(head, history.nextId + link.offset.l1id) : link.owed - lost;
  const isNear = lost < 0 || (link.countMask === 0 && age >= 1 && age <= link.owed + NEAR);
  if (!present && (!isNear || mayBeEcr)) return false;

  // An id slightly ahead is an upcoming trigger's, even if a missed one before an ECR had the same id.
  const isAhead = !link.hasShortId && age < 0 && age > -FRAMES_TO_CONFIRM && link.countMask === 0;
  const late = isAhead ? -1 : link.missed.findLastIndex((number) => isLateFor(link, head, history, number));
  if (late >= 0) {
    link.missed.splice(late, 1);
    link.frames.drop('late');
    return true;
  }
  if (!(isNear || isOfBuilt(link, head, history, 1)) || !link.frames.isCopy(0)) return false;
  link.frames.drop('late');
  return true;
}

/** The first whole frame after the link's first, if only a few damaged ones lie between. */
function nextWholeOf({ frames }: Link): FrameKey | undefined {
  for (let index = 1; index <= MOST_DAMAGED_IN_JUNK; index++)
    if (frames.peek(index)?.isWhole) return frames.peek(index);
  return undefined;
}

/** Drops an unmatched first frame if the current trigger's frame follows it. Returns whether it did. */
export function dropExtra(link: Link, present: TriggerKey): boolean {
  const { head } = link;
  const next = nextWholeOf(link);
  if (!next?.hasIds || link.mismatch(next, present) !== 0 || link.lostBefore(next) !== 0) return false;
  // A counter that has just fallen one behind looks the same, and random ids can do so by chance.
  const mayBeOwn = head && (link.idError(head, present.id) === -1 || link.hasShortId || link.unplacedFrames > 0);
  if (mayBeOwn || (head && link.mismatch(head, present, NO_OFFSET) === 0)) return false;
  link.hasLostFrame ||= head !== undefined;
  link.frames.drop('stray');
  return true;
}
