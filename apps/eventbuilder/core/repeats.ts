/** Predicts for how many events the matcher would decide as in the last one, so that the kernel may build them. */
import { l1idOf } from '../../../libs/formats/trigger.js';
import { MOST_DAMAGED_IN_JUNK } from '../matching/dropping.js';
import { LOOK_AHEAD } from '../matching/frames.js';
import { FRAMES_LOOKED_AT, FRAMES_TO_CONFIRM, type Link } from '../matching/link.js';
import type { Matcher } from '../matching/matcher.js';
import type { Timeline } from '../matching/timeline.js';
import { type History, NEAR } from '../matching/triggers.js';
import { flagsOf, isWorthSearching } from '../matching/unplaced.js';

/** For how many more events an out-of-step link is sure to stay so, with the same flags. */
function eventsUnplaced(link: Link, timeline: Timeline): number {
  const { frames } = link;
  let index = 0;
  if (!frames.peek(-1)?.isWhole) {
    while (index < LOOK_AHEAD && frames.peek(index)?.isWhole === false) index++;
    // The last few may be junk before a whole frame.
    return Math.max(0, index - MOST_DAMAGED_IN_JUNK);
  }
  // A few frames with the same id error may yet become an offset. After more, as on the TTC link, they will not.
  const isErrorSteady = link.framesWithError > FRAMES_TO_CONFIRM;
  if (link.framesWithError !== 1 && !isErrorSteady) return 0;
  for (let { l1id, bcid } = link.error; index < LOOK_AHEAD; index++) {
    const frame = frames.peek(index);
    const trigger = timeline.at(index);
    if (!frame?.isWhole || !trigger || flagsOf(link, frame, trigger, index) !== link.flags) break;
    if (l1idOf(trigger.id) === 0) break;
    const error = link.errorOf(frame, trigger);
    if ((error.l1id === l1id && error.bcid === bcid) !== isErrorSteady) break;
    if (isWorthSearching(link, frame, trigger, link.unplacedFrames + index, l1id)) break;
    ({ l1id, bcid } = error);
  }
  return index;
}

/** For how many more events the matcher would decide the same for the link, if the links in step keep matching. */
export function repeatableEvents(link: Link, matcher: Matcher, history: History): number {
  if (matcher.trigger || matcher.pauses.isAnyBehind || link.isReset || link.hasLostFrame) return 0;
  if (!link.givesFrame) {
    if (link.aheadBy > 0) return link.aheadBy;
    return link.isTtc || matcher.waiting.isAwaited(link) || link.frames.peek(0) ? 0 : Infinity;
  }
  if (link.isInStep) {
    if (!link.isSettled(history.known)) return 0;
    // Every `NEAR` events, the matcher must check whether the BCIDs now clear the doubt.
    return link.isInDoubt && link.hasBcid ? -history.count & (NEAR - 1) : Infinity;
  }
  const next = link.unplacedFrames >= FRAMES_LOOKED_AT ? matcher.vote.take(matcher.links) : undefined;
  return next ? eventsUnplaced(link, matcher.places.lookAhead(next)) : 0;
}

/** Updates the matcher after the kernel has built `events` events and written their ids into the history. */
export function noteRepeated(events: number, matcher: Matcher, history: History): void {
  matcher.advance(events);
  history.count += events;
  for (const link of matcher.links) {
    const last = link.givesFrame && !link.isInStep ? link.frames.peek(-1) : undefined;
    if (last?.isWhole)
      link.error = link.errorOf(last, { id: history.lastId, bcid: history.bcidAt(1), known: history.known });
  }
}
