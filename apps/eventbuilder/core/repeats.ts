/** For how long the rule would do as it did in the last event. That is what a kernel may build. */
import { l1idOf } from '../../../libs/formats/trigger.js';
import { MOST_DAMAGED_IN_JUNK } from '../matching/dropping.js';
import { LOOK_AHEAD } from '../matching/frames.js';
import { FRAMES_LOOKED_AT, FRAMES_TO_CONFIRM, type Link } from '../matching/link.js';
import type { Matcher } from '../matching/matcher.js';
import type { Timeline } from '../matching/timeline.js';
import { type History, NEAR } from '../matching/triggers.js';
import { flagsOf, isWorthSearching } from '../matching/unplaced.js';

/** For how many more events the link is sure to do as in the last: to give a frame that shows no sign of a place. */
function eventsUnplaced(link: Link, timeline: Timeline): number {
  const { frames } = link;
  let index = 0;
  if (!frames.peek(-1)?.isWhole) {
    while (index < LOOK_AHEAD && frames.peek(index)?.isWhole === false) index++;
    // The last few may be junk before a whole frame.
    return Math.max(0, index - MOST_DAMAGED_IN_JUNK);
  }
  // A few frames with the same error may become an offset. More than that are of no use, as on the TTC link.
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

/** For how many more events the rule would settle the same for the link, if those in step go on fitting. */
export function eventsAlike(link: Link, matcher: Matcher, history: History): number {
  if (matcher.trigger || matcher.pauses.isAnyBehind || link.isReset || link.hasLostFrame) return 0;
  if (!link.givesFrame) {
    if (link.aheadBy > 0) return link.aheadBy;
    return link.isTtc || matcher.waiting.isAwaited(link) || link.frames.peek(0) ? 0 : Infinity;
  }
  if (link.isInStep) {
    if (!link.isSettled(history.known)) return 0;
    // Whether the BCIDs can end a doubt is looked at once in so many events.
    return link.isInDoubt && link.hasBcid ? -history.count & (NEAR - 1) : Infinity;
  }
  const next = link.unplacedFrames >= FRAMES_LOOKED_AT ? matcher.vote.take(matcher.links) : undefined;
  return next ? eventsUnplaced(link, matcher.places.lookAhead(next)) : 0;
}

/** A kernel has built so many such events, and has put them into the history's words. Their frames are taken. */
export function noteBuiltAlike(events: number, matcher: Matcher, history: History): void {
  matcher.advance(events);
  history.count += events;
  for (const link of matcher.links) {
    const last = link.givesFrame && !link.isInStep ? link.frames.peek(-1) : undefined;
    if (last?.isWhole)
      link.error = link.errorOf(last, { id: history.lastId, bcid: history.bcidAt(1), known: history.known });
  }
}
