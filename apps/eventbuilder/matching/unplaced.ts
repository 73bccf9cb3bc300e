/** While a link has no place, one of its frames goes into each event, flagged. */
import { Flag } from '../../../libs/formats/rod.js';
import { Lhc } from '../../../libs/formats/wire.js';
import { MOST_DAMAGED_IN_JUNK } from './dropping.js';
import { type FrameKey, LOOK_AHEAD } from './frames.js';
import { FRAMES_LOOKED_AT, FRAMES_TO_CONFIRM, type Link, NO_OFFSET, type Offset } from './link.js';
import type { Timeline } from './timeline.js';
import type { TriggerKey } from './triggers.js';

/** Steady frames that had no place are looked at again ever more seldom, but at least once in so many. */
const LONGEST_UNSEARCHED = 1 << 14;

/** The flags of a whole frame in the event of a trigger. */
export function flagsOf(link: Link, frame: FrameKey, trigger: TriggerKey, index = 0): number {
  const isCountWrong = link.countMask !== 0 && link.nextCount >= 0 && link.lostBefore(frame) !== index;
  return link.mismatch(frame, trigger, NO_OFFSET) | (isCountWrong ? Flag.L1idMismatch : 0) || Flag.Corrupt;
}

/**
 * Whether to look for the place of a whole frame, which comes after `count` that had none, and after one whose id was off
 * by `lastError`. Once those are a few, it must fit or go on from the last. That keeps the cost for each event small.
 */
export function isWorthSearching(
  link: Link,
  frame: FrameKey,
  trigger: TriggerKey,
  count = link.unplacedFrames,
  lastError = link.error.l1id,
): boolean {
  if (count < FRAMES_LOOKED_AT || link.mismatch(frame, trigger, NO_OFFSET) === 0) return true;
  if (link.offset !== NO_OFFSET && link.mismatch(frame, trigger) === 0) return true;
  if (link.errorOf(frame, trigger).l1id !== lastError) return false;
  const isDue = (count & (count - 1)) === 0 || count % LONGEST_UNSEARCHED === 0;
  return !link.hasWaitedInVain || isDue || link.idError(frame, 0) === 0;
}

function reportOffset(link: Link, { l1id, bcid }: Offset): void {
  const bcidOffset = 2 * bcid > Lhc.CrossingsPerOrbit ? bcid - Lhc.CrossingsPerOrbit : bcid;
  const [id, offset] = l1id === 0 ? ['BCID', bcidOffset] : ['L1ID', l1id];
  const mend = l1id === 0 ? "Check the board's BCID offset" : 'An ECR, or a reset of its counter, should bring it back';
  link.report.warn(
    'steady offsets',
    `the ${id} has an offset of ${offset > 0 ? '+' : ''}${offset} in every event. ${mend}.`,
  );
}

/** The link is in step with its next frame in the present event, at this offset. */
export function takeOffset(link: Link, offset: Offset): void {
  if (offset.l1id !== link.offset.l1id || offset.bcid !== link.offset.bcid) reportOffset(link, offset);
  link.confirm(0, offset);
}

/** Its next frame, which is whole, goes with the trigger. Frames that keep pace at a steady offset are in step at that. */
export function giveUnplaced(link: Link, frame: FrameKey, trigger: TriggerKey): void {
  const error = frame.hasIds ? link.errorOf(frame, trigger) : NO_OFFSET;
  const isSame = error.l1id === link.error.l1id && error.bcid === link.error.bcid;
  link.flags = flagsOf(link, frame, trigger);
  link.isInStep = false;
  link.framesWithError = isSame ? link.framesWithError + 1 : 1;
  link.error = error;
  if (link.framesWithError < FRAMES_TO_CONFIRM || (error.l1id !== 0 && error.bcid !== 0)) return;
  if (!link.isUsable(frame, link.flags)) {
    if (link.framesWithError === FRAMES_TO_CONFIRM && error.l1id !== 0) reportOffset(link, error);
  } else if (error.l1id !== 0 || error.bcid !== 0) {
    if (frame.bcid < Lhc.CrossingsPerOrbit) takeOffset(link, error);
  } else if (link.hasWaitedInVain) {
    link.confirm(0, NO_OFFSET);
    link.report.warn(
      'times out of step',
      `it does not run dry with the other links, so its counter may have missed one or more triggers. Its earlier data may be in the wrong events too, with no flag.`,
    );
    link.isInDoubt = true;
  }
}

/** For how many more events the link is sure to do as in the last: to give a frame that shows no sign of a place. */
export function eventsUnplaced(link: Link, timeline: Timeline): number {
  const { frames } = link;
  let index = 0;
  if (!frames.peek(-1)?.isWhole) {
    while (index < LOOK_AHEAD && frames.peek(index)?.isWhole === false) index++;
    // The last few may be junk before a whole frame.
    return Math.max(0, index - MOST_DAMAGED_IN_JUNK);
  }
  if (link.framesWithError !== 1) return 0;
  for (let { l1id, bcid } = link.error; index < LOOK_AHEAD; index++) {
    const frame = frames.peek(index);
    const trigger = timeline.at(index);
    if (!frame?.isWhole || !trigger || flagsOf(link, frame, trigger, index) !== link.flags) break;
    const error = link.errorOf(frame, trigger);
    const mayBeOffset = error.l1id === l1id && error.bcid === bcid;
    if (mayBeOffset || isWorthSearching(link, frame, trigger, link.unplacedFrames + index, l1id)) break;
    ({ l1id, bcid } = error);
  }
  return index;
}
