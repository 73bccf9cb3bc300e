/** Finds the place of an out-of-step link: the trigger that its next frame belongs to. */
import { l1idOf } from '../../../libs/formats/trigger.js';
import { type Fit, framesKeepingPace, isLoneError, nearestFit } from './fit.js';
import { type FrameKey, NONE } from './frames.js';
import { FRAMES_TO_CONFIRM, type Link, type Offset } from './link.js';
import { frameAlone, type SteadyFrames, steadyFrames } from './steady.js';
import { Timeline } from './timeline.js';
import { type History, NEAR, type TriggerKey } from './triggers.js';
import type { Waiting } from './waiting.js';

/** How many links in step are tried as the reference for upcoming triggers, since one may have faults of its own. */
const MOST_LEADERS = 3;
/** Where BCIDs vary, this many frames confirm any place. */
const FEW_FRAMES = 2;
/** A frame's trigger is waited for if it is fewer than this many ahead. */
const FEW_AHEAD = 8;
/** Rate limit: each trigger searched in vain costs this many events, up to a credit, so no fault slows the builder. */
const EVENTS_PER_SEARCHED = 16;
const CREDIT_EVENTS = 1 << 23;
/** Fewer steady frames than this are looked for only among near triggers. */
const LEAST_FAR_FRAMES = 4;
/** Enough frames not to match by chance, even with only two bunches filled. */
const MANY_FRAMES = 32;

export interface Place {
  /** The trigger of the link's next frame, relative to the current one. Negative for one already built. */
  distance: number;
  offset: Offset;
  /** Confirmed by BCIDs or an ECR, which a slipped counter could not imitate. */
  isCertain: boolean;
}

/** The thresholds for accepting a place. */
interface Bar {
  /** How many matching frames confirm a place. */
  needed: number;
  /** How many frames a constant offset would explain. A place must match at least as many BCIDs. */
  pace: number;
}

export class PlaceFinder {
  private readonly timelines: Timeline[];
  private readonly ownTimeline: Timeline;
  /** One timeline for each reference link or, if there is none, one with no upcoming triggers. */
  private leading: Timeline[] = [];

  constructor(
    private readonly history: History,
    private readonly waiting: Waiting,
  ) {
    this.timelines = Array.from({ length: MOST_LEADERS }, () => new Timeline(history));
    this.ownTimeline = new Timeline(history);
  }

  /** Reads the upcoming triggers from links in step, preferring those with the current one. Returns the best. */
  lookAhead(present: TriggerKey): Timeline {
    const inStep = this.waiting.links.filter(({ isInStep, head, offset }) => isInStep && head && offset.l1id === 0);
    const fits = (link: Link): boolean => link.aheadBy === 0 && link.mismatch(link.head as FrameKey, present) === 0;
    const leaders = [...inStep.filter(fits), ...inStep.filter(({ aheadBy }) => aheadBy > 0)].slice(0, MOST_LEADERS);
    this.leading = leaders.map((link, nth) => this.timelines[nth].begin(present, link, link.aheadBy));
    if (leaders.length === 0) this.leading = [this.timelines[0].begin(present, undefined)];
    for (const timeline of this.leading) timeline.others = this.leading;
    return this.leading[0];
  }

  /** Finds the place of the link's next frame, which must be whole. Undefined if it has none. */
  find(link: Link, present: TriggerKey): Place | 'wait' | undefined {
    const timeline = this.lookAhead(present);
    const areBcidsVaried = link.hasBcid && timeline.areBcidsVaried;
    const byBcid = areBcidsVaried ? this.placeByBcid(link, timeline, present) : undefined;
    if (byBcid) return byBcid;

    const most = Math.max(MANY_FRAMES, link.framesToConfirm);
    const steady = steadyFrames(link, present.id, most, this.history.hasEcr);
    const pace = framesKeepingPace(link, steady, timeline);
    const needed = areBcidsVaried && pace < FEW_FRAMES ? FEW_FRAMES : link.framesToConfirm;
    const hasTooFew = steady.frames.length < needed;
    if ((hasTooFew && steady.isBroken) || isLoneError(link, steady, timeline)) return undefined;
    if (hasTooFew && this.waiting.mayWaitFor(link) && link.frames.isOpen) return 'wait';
    return this.placeSteady(link, steady, present, { pace, needed });
  }

  /** Compares the link's steadily rising frames with the triggers of each reference link. */
  private placeSteady(link: Link, steady: SteadyFrames, present: TriggerKey, bar: Bar): Place | 'wait' | undefined {
    const { frames, isBroken } = steady;
    const mayWait = this.waiting.mayWaitFor(link);
    const mayBeFar = this.mayBeFar(link, steady, present);
    const isLongEnough = !isBroken || frames.length >= FRAMES_TO_CONFIRM;
    let mayFitLater = mayBeFar && isLongEnough && !link.hasWaitedInVain && bar.pace < bar.needed;
    for (const timeline of this.leading) {
      const fit = nearestFit(link, steady, timeline, mayBeFar ? Infinity : NEAR);
      if (!fit || fit.bcids < bar.pace) continue;
      // An offset fits just as well so far.
      if (fit.frames === bar.pace && !isBroken && mayWait) return 'wait';
      const isByBcids = bar.needed === FEW_FRAMES && fit.bcids >= Math.min(FEW_FRAMES, fit.frames);
      const isAtEcr = timeline.isEcrAt(fit.distance) && (fit.distance === 0 || !link.hasShortId);
      const isEnough = fit.frames >= (isByBcids ? FEW_FRAMES : link.framesToConfirm);
      if (!isEnough && !this.isAllThereIs(link, steady, fit, timeline, mayWait)) mayFitLater = true;
      else if (isByBcids || this.isLevel(link, fit, timeline, isAtEcr))
        return { ...fit, isCertain: isByBcids || isAtEcr };
    }
    if (mayFitLater && mayWait) return 'wait';
    this.noteVainSearch(link, frames.length);
    return undefined;
  }

  /** Whether all known triggers are worth searching, and not only the near ones. */
  private mayBeFar(link: Link, { frames, isBroken }: SteadyFrames, present: TriggerKey): boolean {
    const isIdDue = link.idError(frames[0], present.id) === 0 && !link.hasShortId;
    const hasCredit = link.paidAtEvent < this.history.count + CREDIT_EVENTS;
    return !isIdDue && hasCredit && (!isBroken || frames.length >= LEAST_FAR_FRAMES);
  }

  private noteVainSearch(link: Link, frames: number): void {
    const searched = this.leading.reduce((sum, { length }) => sum + length, 0);
    link.paidAtEvent = Math.max(link.paidAtEvent, this.history.count) + EVENTS_PER_SEARCHED * searched;
    link.hasWaitedInVain ||= frames >= FRAMES_TO_CONFIRM;
  }

  /** Places a single frame by its BCID, if that matches a near trigger and rules out the obvious alternative. */
  private placeByBcid(link: Link, timeline: Timeline, present: TriggerKey): Place | 'wait' | undefined {
    const head = link.head as FrameKey;
    const ahead = link.idError(head, present.id);
    // Away from ECRs, the id alone says whether the trigger is near.
    const isEcrNear = Math.min(l1idOf(head.l1id - link.origin), l1idOf(present.id)) < NEAR;
    if (Math.abs(ahead) > NEAR && !isEcrNear && link.offset.l1id === 0) return undefined;
    const fit = nearestFit(link, frameAlone(head), timeline, ahead === 0 && !isEcrNear && !link.hasShortId ? 0 : NEAR);
    if (!fit) {
      return ahead > 0 && ahead < FEW_AHEAD && !timeline.at(ahead) && this.waiting.mayWaitFor(link)
        ? 'wait'
        : undefined;
    }
    // A short id, or none, fits several near triggers, so one of those may have the BCID by chance.
    if (Math.abs(fit.distance - Math.max(0, link.lostBefore(head) - link.owed)) >= link.idRange) return undefined;
    const { bcid } = timeline.at(fit.distance) as TriggerKey;
    const isOwn = bcid !== NONE && bcid !== timeline.at(fit.distance === 0 ? -1 : 0)?.bcid;
    return isOwn ? { ...fit, isCertain: true } : undefined;
  }

  /** Whether fewer frames will do: the link and the others run out at the same trigger, or no more can come. */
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
   * Whether the link has got as far as the others. Without telling BCIDs, that is all that separates lost or late
   * frames from a slipped counter. A large slip shows at once. A small one shows at a pause or, at a low rate, over as
   * long a time in the gaps between triggers.
   */
  private isLevel(link: Link, { distance, offset }: Fit, timeline: Timeline, isAtEcr: boolean): boolean {
    const head = link.head as FrameKey;
    const lost = link.lostBefore(head);
    const skipped = distance + link.owed - lost;
    const isFarAhead = distance > 0 && skipped > Math.min(NEAR, link.idRange / 2);
    const isRepeating = distance < -link.owed && !(lost === -1 && distance === -1);
    const suspectedSlip = isAtEcr ? 0 : link.suspectedSlip;
    const slip = Math.max(suspectedSlip, isRepeating ? -distance : 0, Number(lost < -1));
    if (offset.l1id !== 0 || (!isFarAhead && slip === 0)) return true;

    const own = this.ownTimeline.begin({ ...(timeline.at(distance) as TriggerKey) }, link);
    const lead = own.countFrom(0) - timeline.countFrom(distance);
    if (slip === 0) return 2 * lead < distance;
    const size = Math.max(slip, distance);
    if (size > NEAR) return 2 * Math.abs(lead) < size;
    const { isPaused, isBetweenTriggers, nowMs, sinceMs, briefMs } = this.waiting;
    if (isBetweenTriggers && lead !== 0) link.unlevelMs = nowMs;
    return lead === 0 && (isPaused || (isBetweenTriggers && nowMs - Math.max(sinceMs, link.unlevelMs) >= briefMs));
  }
}
