/** While a link's frames match no trigger (are unplaced), one of them goes into each event, flagged. */
import { Flag } from '../../../libs/formats/rod.js';
import { l1idOf } from '../../../libs/formats/trigger.js';
import { Lhc } from '../../../libs/formats/wire.js';
import { type FrameKey, LOOK_AHEAD } from './frames.js';
import { FRAMES_LOOKED_AT, FRAMES_TO_CONFIRM, type Link, NO_OFFSET, type Offset } from './link.js';
import { steadyFrames } from './steady.js';
import type { TriggerKey } from './triggers.js';

/** Steady but unmatched frames are searched again ever more rarely, but at least once in this many. */
const LONGEST_UNSEARCHED = 1 << 14;
const MOST_FRAMES_TO_CONFIRM = (3 * LOOK_AHEAD) / 4;

/** The flags that an unmatched, whole frame gets in the trigger's event. Never 0. */
export function flagsOf(link: Link, frame: FrameKey, trigger: TriggerKey, index = 0): number {
  const isCountWrong = link.countMask !== 0 && link.nextCount >= 0 && link.lostBefore(frame) !== index;
  return link.mismatch(frame, trigger, NO_OFFSET) | (isCountWrong ? Flag.L1idMismatch : 0) || Flag.Corrupt;
}

/**
 * Whether to search for the trigger of a whole frame that follows `count` unmatched ones, the last with its id off by
 * `lastError`. After a few, the frame must fit, be the first after an ECR, or follow on from the last. That keeps the
 * cost for each event small.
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
  if (!link.hasShortId && l1idOf(link.idError(frame, 0)) === 0) return true;
  if (link.errorOf(frame, trigger).l1id !== lastError) return false;
  const isDue = (count & (count - 1)) === 0 || count % LONGEST_UNSEARCHED === 0;
  return !link.hasWaitedInVain || isDue;
}

function reportOffset(link: Link, { l1id, bcid }: Offset): void {
  const bcidOffset = 2 * bcid > Lhc.CrossingsPerOrbit ? bcid - Lhc.CrossingsPerOrbit : bcid;
  const [id, offset] = l1id === 0 ? ['BCID', bcidOffset] : ['L1ID', l1id];
  const mend = l1id === 0 ? "Check the board's BCID offset" : 'An ECR, or a reset of its counter, should bring it back';
  link.report.warn(
    'steady offsets',
    `the ${id} has an offset of ${offset > 0 ? '+' : ''}${offset} in its latest frames. ${mend}.`,
  );
}

/** Puts the link in step at this offset, with its next frame in the current event. Reports a new offset. */
export function takeOffset(link: Link, offset: Offset): void {
  if (offset.l1id !== link.offset.l1id || offset.bcid !== link.offset.bcid) reportOffset(link, offset);
  link.confirm(0, offset);
}

/** Doubles `framesToConfirm` if the ids went back and then rise steadily, as they do with a stuck bit. */
function askMoreIfGoneBack(link: Link, frame: FrameKey, id: number, hasEcr: boolean): void {
  if (link.idError(frame, id + link.offset.l1id) >= -1) return;
  if (steadyFrames(link, id, link.framesToConfirm, hasEcr).frames.length === link.framesToConfirm)
    link.framesToConfirm = Math.min(2 * link.framesToConfirm, MOST_FRAMES_TO_CONFIRM);
}

/** An ECR gives the link a new chance. But a short id that does not take it with the others has most likely slipped. */
function noteMissedEcr(link: Link): void {
  link.hasWaitedInVain = false;
  if (link.hasShortId) link.suspectedSlip ||= 1;
}

/** Puts an unmatched, whole frame into the event, flagged. A constant id error, once confirmed, becomes an offset. */
export function giveUnplaced(link: Link, frame: FrameKey, trigger: TriggerKey, hasEcr: boolean): void {
  if (link.isInStep) askMoreIfGoneBack(link, frame, trigger.id, hasEcr);
  if (hasEcr && l1idOf(trigger.id) === 0) noteMissedEcr(link);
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
