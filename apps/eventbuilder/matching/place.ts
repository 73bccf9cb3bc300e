/** Confirms where the frames of a link that is out of step belong. It never asks what went wrong. */
import { type FrameKey, NONE } from './frames.js';
import { FRAMES_TO_CONFIRM, type Link, NO_OFFSET, type Offset } from './link.js';
import { type SteadyFrames, steadyFrames } from './steady.js';
import { Timeline } from './timeline.js';
import { type History, NEAR, type TriggerKey } from './triggers.js';
import type { Waiting } from './waiting.js';

/** A link that leads may have faults of its own, so a few are tried. */
const MOST_LEADERS = 3;
/** Where BCIDs are varied, so many frames confirm any place. */
const FEW_FRAMES = 2;
/** A frame's trigger is waited for if it would be among the next so many. */
const FEW_AHEAD = 8;
/** Each trigger that is searched in vain is paid for by 16 events, with this much credit. So no fault can make it slow. */
const SEARCH_CREDIT = 1 << 23;
/** With two bunches, this many do not fit by chance. */
const MANY_FRAMES = 32;

export interface Place {
  /** The link's next frame is of the trigger so many after the present one, or before it. */
  distance: number;
  offset: Offset;
  /** Its BCIDs or an ECR show it, which a counter that has slipped could not. */
  isCertain: boolean;
}

interface Fit {
  distance: number;
  offset: Offset;
  /** How many of the frames are those of known triggers, and the distance of the last of them. */
  frames: number;
  last: number;
  /** How many of those triggers have a known BCID. */
  bcids: number;
  /** One frame may have a wrong BCID. */
  hasMisfit: boolean;
}

/** How many of the frames are, in order, those of the triggers from `distance` on. Undefined if one is of none. */
function fitAt(link: Link, frames: FrameKey[], timeline: Timeline, distance: number, offset: Offset): Fit | undefined {
  const bcids = Number(timeline.at(distance)?.bcid !== NONE);
  const fit = { distance, offset, frames: 1, last: distance, bcids, hasMisfit: false };
  for (; fit.frames < frames.length; fit.frames++) {
    const [before, frame] = [frames[fit.frames - 1], frames[fit.frames]];
    let at = fit.last + Math.max(1, (frame.count - before.count) & link.countMask);
    // The id says which trigger it must be, and the BCID must then agree.
    const mostSkipped = at + Math.min(link.round, 16 * NEAR);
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

/** The nearest fit within `reach` triggers. The board's own count says how far it must at least have got. */
function nearestFit(link: Link, frames: FrameKey[], timeline: Timeline, reach: number): Fit | undefined {
  const lost = link.lostBefore(frames[0]);
  const oldest = link.countMask === 0 ? -(link.owed + link.unplacedFrames + NEAR) : lost - link.owed;
  const middle = lost > 0 ? oldest : 0;
  const fitOf = (distance: number, offset: Offset): Fit | undefined => {
    const trigger = distance >= oldest ? timeline.at(distance) : undefined;
    const fits = trigger !== undefined && link.mismatch(frames[0], trigger, offset) === 0;
    return fits ? fitAt(link, frames, timeline, distance, offset) : undefined;
  };
  const anyFitOf = (distance: number): Fit | undefined =>
    fitOf(distance, NO_OFFSET) ?? (link.offset === NO_OFFSET ? undefined : fitOf(distance, link.offset));
  for (let step = 0; step <= reach && (middle - step >= oldest || timeline.at(middle + step)); step++) {
    const fit = anyFitOf(middle + step) ?? (step > 0 ? anyFitOf(middle - step) : undefined);
    if (fit) return fit;
  }
  return undefined;
}

/** For how many frames the link keeps pace with the triggers at a steady offset, if their BCIDs can show that. */
function framesKeepingPace(link: Link, { frames, slots }: SteadyFrames, timeline: Timeline): number {
  const { bcid: firstBcid, ...present } = timeline.at(0) as TriggerKey;
  const offset = link.errorOf(frames[0], { ...present, bcid: firstBcid });
  let [count, isShown] = [1, offset.l1id === 0 && offset.bcid !== 0];
  for (; count < frames.length; count++) {
    const trigger = timeline.at(slots[count]);
    if (!trigger || link.mismatch(frames[count], trigger, offset) !== 0) break;
    isShown ||= link.hasBcid && trigger.bcid !== firstBcid && trigger.bcid !== NONE;
  }
  return isShown && (offset.l1id === 0) !== (offset.bcid === 0) ? count : 0;
}

export class PlaceFinder {
  private readonly timelines: Timeline[];
  private readonly ownTimeline: Timeline;
  /** One for each link that leads, or one with no triggers to come. */
  private leading: Timeline[] = [];

  constructor(
    private readonly history: History,
    private readonly waiting: Waiting,
  ) {
    this.timelines = Array.from({ length: MOST_LEADERS }, () => new Timeline(history));
    this.ownTimeline = new Timeline(history);
  }

  /** The triggers to come are those of the links in step that have the present one, or else a later one. */
  lookAhead(present: TriggerKey, links: readonly Link[]): Timeline {
    const inStep = links.filter(({ isInStep, head, offset }) => isInStep && head && offset.l1id === 0);
    const fits = (link: Link): boolean => link.aheadBy === 0 && link.mismatch(link.head as FrameKey, present) === 0;
    const leaders = [...inStep.filter(fits), ...inStep.filter(({ aheadBy }) => aheadBy > 0)].slice(0, MOST_LEADERS);
    this.leading = leaders.map((link, nth) => this.timelines[nth].begin(present, link, link.aheadBy));
    if (leaders.length === 0) this.leading = [this.timelines[0].begin(present, undefined)];
    return this.leading[0];
  }

  /** Returns undefined if the link's next frame, which is whole, has no place. `lookAhead` comes first. */
  find(link: Link): Place | 'wait' | undefined {
    const [first] = this.leading;
    const head = link.head as FrameKey;
    const areBcidsVaried = link.hasBcid && first.areBcidsVaried;
    const byBcid = areBcidsVaried ? this.placeByBcid(link, head) : undefined;
    if (byBcid) return byBcid;
    const ahead = link.idError(head, (first.at(0) as TriggerKey).id);
    if (areBcidsVaried && ahead > 0 && ahead < FEW_AHEAD && !first.at(ahead) && this.waiting.mayWaitFor(link))
      return 'wait';

    const most = Math.max(MANY_FRAMES, link.framesToConfirm);
    const steady = steadyFrames(link, (first.at(0) as TriggerKey).id, most, this.history.hasEcr);
    const { frames, isBroken } = steady;
    const pace = framesKeepingPace(link, steady, first);
    const needed = areBcidsVaried && pace < FEW_FRAMES ? FEW_FRAMES : link.framesToConfirm;
    if ((isBroken && frames.length < needed) || this.isLoneError(link, steady)) return undefined;
    const mayWait = this.waiting.mayWaitFor(link);
    if (frames.length < needed && mayWait && link.frames.isOpen) return 'wait';

    const mayBeFar = (ahead !== 0 || link.hasShortId) && !(isBroken && frames.length < 4);
    const maySearchFar = mayBeFar && link.paidAtEvent < this.history.count + SEARCH_CREDIT;
    let isWaitWorthwhile =
      maySearchFar && !link.hasWaitedInVain && pace < needed && (!isBroken || frames.length >= FRAMES_TO_CONFIRM);
    for (const timeline of this.leading) {
      const fit = nearestFit(link, frames, timeline, maySearchFar ? Infinity : NEAR);
      if (!fit || fit.frames - Number(fit.hasMisfit) < pace) continue;
      if (fit.frames === pace && !isBroken && mayWait) return 'wait';
      const isAtEcr = timeline.isEcrAt(fit.distance) && (fit.distance === 0 || !link.hasShortId);
      const isByBcids = needed === FEW_FRAMES && fit.bcids >= Math.min(FEW_FRAMES, fit.frames);
      const isCertain = isByBcids || isAtEcr;
      if (
        fit.frames < (isByBcids ? FEW_FRAMES : link.framesToConfirm) &&
        !this.isAllThereIs(link, steady, fit, timeline, mayWait)
      )
        isWaitWorthwhile = true;
      else if (isCertain || this.isLevel(link, fit, timeline)) return { ...fit, isCertain };
    }
    if (isWaitWorthwhile && mayWait) return 'wait';
    for (const { length } of this.leading)
      link.paidAtEvent = Math.max(link.paidAtEvent, this.history.count) + 16 * length;
    link.hasWaitedInVain ||= frames.length >= FRAMES_TO_CONFIRM;
    return undefined;
  }

  /** One frame will do if it is that of a near trigger, whose BCID the one that it would else go with has not. */
  private placeByBcid(link: Link, head: FrameKey): Place | undefined {
    const [timeline] = this.leading;
    const fit = nearestFit(link, [head], timeline, NEAR);
    if (!fit) return undefined;
    const { bcid } = timeline.at(fit.distance) as TriggerKey;
    const isOwn = bcid !== NONE && bcid !== timeline.at(fit.distance === 0 ? -1 : 0)?.bcid;
    return isOwn ? { ...fit, isCertain: true } : undefined;
  }

  /** Whether the first frame does not fit, and one of the next few is just where it should be. */
  private isLoneError(link: Link, { frames, slots }: SteadyFrames): boolean {
    const [timeline] = this.leading;
    const isInPlace = (frame: FrameKey, nth: number): boolean => {
      const trigger = timeline.at(slots[nth]);
      return trigger !== undefined && trigger.bcid !== NONE && link.mismatch(frame, trigger) === 0;
    };
    const mayBeRoundOff = link.hasShortId && link.idError(frames[0], (timeline.at(0) as TriggerKey).id) !== 0;
    return link.hasBcid && !mayBeRoundOff && !isInPlace(frames[0], 0) && frames.slice(0, 4).some(isInPlace);
  }

  /** Fewer frames confirm a place if the link and the others run dry at the same trigger, or no more can come. */
  private isAllThereIs(
    link: Link,
    { frames, isBroken }: SteadyFrames,
    fit: Fit,
    timeline: Timeline,
    mayWait: boolean,
  ): boolean {
    if (isBroken && frames.length < link.framesToConfirm) return false;
    if (fit.frames < frames.length) return this.waiting.isBackedUp && fit.frames > 1;
    if (!link.frames.isOpen || this.waiting.isBackedUp) return fit.frames > 1 || !timeline.at(fit.last + 1);
    return !mayWait && !timeline.at(fit.last + 1);
  }

  /**
   * Where BCIDs do not tell, a counter that has slipped looks just like frames that are lost or late. But then the link
   * seems to have got further than the others, or less far. A large slip shows at once, and a small one at a pause.
   */
  private isLevel(link: Link, { distance, offset }: Fit, timeline: Timeline): boolean {
    const head = link.head as FrameKey;
    const lost = link.lostBefore(head);
    const skipped = distance + link.owed - lost;
    const isFarAhead = distance > 0 && skipped > Math.min(NEAR, link.round / 2);
    const isRepeating = distance < -link.owed && !(lost === -1 && distance === -1);
    const slip = Math.max(link.suspectedSlip, isRepeating ? -distance : 0, Number(lost < -1));
    if (offset.l1id !== 0 || (!isFarAhead && slip === 0)) return true;

    const own = this.ownTimeline.begin({ ...(timeline.at(distance) as TriggerKey) }, link);
    const lead = own.restOfPeriod(0) - timeline.restOfPeriod(distance);
    if (slip === 0) return 2 * lead < distance;
    const size = Math.max(slip, distance);
    return size > NEAR ? 2 * Math.abs(lead) < size : lead === 0 && this.waiting.isPaused;
  }
}
