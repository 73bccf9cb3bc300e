/** Compares a link's steadily rising frames with the known triggers. */
import { type FrameKey, NONE } from './frames.js';
import { type Link, NO_OFFSET, type Offset } from './link.js';
import type { SteadyFrames } from './steady.js';
import type { Timeline } from './timeline.js';
import { NEAR, type TriggerKey } from './triggers.js';

export interface Fit {
  /** The first frame's trigger, relative to the current one. Negative for a trigger already built. */
  distance: number;
  offset: Offset;
  /** How many frames match known triggers, and the `distance` of the last that does. */
  frames: number;
  last: number;
  /** How many of the matched triggers have a known BCID. */
  bcids: number;
  /** Whether one frame had a wrong BCID. One is tolerated. */
  hasMisfit: boolean;
}

/** Matches the frames in order to the triggers from `distance` on. Undefined if too few match before a mismatch. */
function fitAt(
  link: Link,
  { frames, steps }: SteadyFrames,
  timeline: Timeline,
  distance: number,
  offset: Offset,
): Fit | undefined {
  const bcids = Number(timeline.at(distance)?.bcid !== NONE);
  const fit = { distance, offset, frames: 1, last: distance, bcids, hasMisfit: false };
  for (; fit.frames < frames.length; fit.frames++) {
    const frame = frames[fit.frames];
    let at = fit.last + steps[fit.frames];
    // The id says which trigger it must be, and the BCID must then agree.
    const mostSkipped = at + Math.min(link.idRange, 16 * NEAR);
    let trigger = timeline.at(at);
    while (trigger && at < mostSkipped && link.mismatch(frame, { ...trigger, bcid: NONE }, offset) !== 0)
      trigger = timeline.at(++at);
    if (!trigger) return fit;
    const isMisfit = link.mismatch(frame, trigger, offset) !== 0;
    if (isMisfit && (fit.hasMisfit || at === mostSkipped)) return fit.frames < link.framesToConfirm ? undefined : fit;
    fit.hasMisfit ||= isMisfit;
    fit.last = at;
    fit.bcids += Number(trigger.bcid !== NONE && !isMisfit);
  }
  return fit;
}

/** The nearest fit within `reach` triggers. The board's frame count, if any, limits how far back it can be. */
export function nearestFit(link: Link, steady: SteadyFrames, timeline: Timeline, reach: number): Fit | undefined {
  const [head] = steady.frames;
  const lost = link.lostBefore(head);
  const oldest = link.countMask === 0 ? -(link.owed + link.unplacedFrames + NEAR) : lost - link.owed;
  const middle = lost > 0 ? oldest : 0;
  const fitOf = (distance: number, offset: Offset): Fit | undefined => {
    const trigger = distance >= oldest ? timeline.at(distance) : undefined;
    const fits = trigger !== undefined && link.mismatch(head, trigger, offset) === 0;
    return fits ? fitAt(link, steady, timeline, distance, offset) : undefined;
  };
  const anyFitOf = (distance: number): Fit | undefined =>
    fitOf(distance, NO_OFFSET) ?? (link.offset === NO_OFFSET ? undefined : fitOf(distance, link.offset));
  for (let step = 0; step <= reach && (middle - step >= oldest || timeline.at(middle + step)); step++) {
    const fit = anyFitOf(middle + step) ?? (step > 0 ? anyFitOf(middle - step) : undefined);
    if (fit) return fit;
  }
  return undefined;
}

/** How many frames follow the triggers at a constant offset. 0 unless the BCIDs confirm that offset. */
export function framesKeepingPace(link: Link, { frames, slots }: SteadyFrames, timeline: Timeline): number {
  const present = timeline.at(0) as TriggerKey;
  const [firstBcid, offset] = [present.bcid, link.errorOf(frames[0], present)];
  let [count, isShown] = [1, offset.l1id === 0 && offset.bcid !== 0];
  for (; count < frames.length; count++) {
    const trigger = timeline.at(slots[count]);
    if (!trigger || link.mismatch(frames[count], trigger, offset) !== 0) break;
    isShown ||= link.hasBcid && trigger.bcid !== firstBcid && trigger.bcid !== NONE;
  }
  return isShown && (offset.l1id === 0) !== (offset.bcid === 0) ? count : 0;
}

/** Whether the first frame does not fit, and one of the next few is just where it should be. */
export function isLoneError(link: Link, { frames, slots }: SteadyFrames, timeline: Timeline): boolean {
  const isInPlace = (frame: FrameKey, nth: number): boolean => {
    const trigger = timeline.at(slots[nth]);
    return trigger !== undefined && trigger.bcid !== NONE && link.mismatch(frame, trigger) === 0;
  };
  const mayBeRoundOff = link.hasShortId && link.idError(frames[0], (timeline.at(0) as TriggerKey).id) !== 0;
  return link.hasBcid && !mayBeRoundOff && !isInPlace(frames[0], 0) && frames.slice(0, 4).some(isInPlace);
}
