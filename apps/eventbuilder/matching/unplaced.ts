/** While a link has no place, one of its frames goes into each event, flagged. */
import { Flag } from '../../../libs/formats/rod.js';
import { Lhc } from '../../../libs/formats/wire.js';
import { nextWholeAfter } from './dropping.js';
import { type FrameKey, LOOK_AHEAD } from './frames.js';
import { FRAMES_TO_CONFIRM, type Link, NO_OFFSET, type Offset } from './link.js';
import { skippedBetween } from './steady.js';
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
 * Whether to look for the place of the whole frame at `index`, which would else go with `trigger`. A link that has long
 * had none is looked at only where a frame fits or begins a steady rise. That keeps its cost for each event small.
 */
export function isWorthSearching(link: Link, index: number, trigger: TriggerKey, hasEcr: boolean): boolean {
  const unplaced = link.unplacedFrames + index;
  const frame = link.frames.peek(index) as FrameKey;
  const rises = (at: number): boolean => {
    const [before, next] = [link.frames.peek(at), link.frames.peek(at + 1)];
    return !before?.isWhole || !next?.isWhole || skippedBetween(link, before, next, hasEcr) < Infinity;
  };
  if (unplaced < FRAMES_TO_CONFIRM || link.mismatch(frame, trigger) === 0) return true;
  if (link.mismatch(frame, trigger, NO_OFFSET) === 0) return true;
  if (!rises(index) || !rises(index + 1)) return false;
  const isDue = (unplaced & (unplaced - 1)) === 0 || unplaced % LONGEST_UNSEARCHED === 0;
  const isAtEcr = hasEcr && link.idError(frame, 0) === 0;
  return isDue || isAtEcr || !link.hasWaitedInVain || !rises(index - 1);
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

/** For how many more events the link is sure to do as in the last: to give a frame without a place, with the same flags. */
export function eventsUnplaced(link: Link, timeline: Timeline, wasWhole: boolean, hasEcr: boolean): number {
  let { error } = link;
  for (let index = 0; index < LOOK_AHEAD - 4; index++) {
    const [frame, trigger] = [link.frames.peek(index), timeline.at(index)];
    if (!frame || !trigger || frame.isWhole !== wasWhole) return index;
    if (!frame.isWhole) {
      if (nextWholeAfter(link, index) !== undefined) return index;
      continue;
    }
    if (flagsOf(link, frame, trigger, index) !== link.flags || isWorthSearching(link, index, trigger, hasEcr))
      return index;
    // The same error twice may be the beginning of an offset.
    if (link.isUsable(frame, link.flags) && link.mismatch(frame, trigger, error) === 0) return index;
    error = link.errorOf(frame, trigger);
  }
  return LOOK_AHEAD - 4;
}
