/**
 * Matches frames to triggers. The links in step vote on the next trigger, and one whose frame fits it is trusted. Any
 * other is out of step, and is flagged until its frames match known triggers. docs/faults.md has the whole rule.
 */
import { LinkStanding } from '../../../libs/runtime/counters/layouts.js';
import { dropExtra, dropLate, dropOld } from './dropping.js';
import { type FrameKey, NONE } from './frames.js';
import type { Link } from './link.js';
import { beginSequence } from './new-sequence.js';
import { Pauses } from './pauses.js';
import { type Place, PlaceFinder } from './place.js';
import { beginAgain, expectFirstCounts, noteFirstFrames, takeUpReset } from './resets.js';
import { type History, NEAR, type NextTrigger } from './triggers.js';
import { giveUnplaced, isWorthSearching } from './unplaced.js';
import { followTtc, takeUnknownBits } from './upper-bits.js';
import { hasQuorum, Vote } from './vote.js';
import { type WaitLimits, Phase, Waiting } from './waiting.js';

/** `again`: frames were dropped or the trigger has changed, so the links must be looked at anew. */
type Progress = 'done' | 'wait' | 'again';

export class Matcher {
  readonly waiting: Waiting;
  readonly pauses: Pauses;
  readonly vote: Vote;
  readonly places: PlaceFinder;
  /** The trigger that is chosen but not yet built. */
  trigger: NextTrigger | undefined = undefined;
  /** The rings were lost, and no event has been built since. */
  isAfterLoss = false;
  private readonly due: NextTrigger = { id: 0, bcid: NONE, known: 0, jump: undefined };

  constructor(
    private readonly allLinks: readonly Link[],
    private readonly history: History,
    limits: WaitLimits & { busyFill: number },
  ) {
    this.waiting = new Waiting(allLinks, history, limits);
    this.waiting.links = allLinks.filter(({ standing }) => standing !== LinkStanding.Removed);
    this.pauses = new Pauses(history, this.waiting, limits.busyFill, (link) => this.doBcidsShowPlace(link));
    this.vote = new Vote(history, this.waiting);
    this.places = new PlaceFinder(history, this.waiting);
  }

  /** The links that are not removed. */
  get links(): readonly Link[] {
    return this.waiting.links;
  }

  /** A link that is restored rejoins like one that was dropped. */
  setRemoved(link: Link, isRemoved: boolean): void {
    link.standing = isRemoved ? LinkStanding.Removed : LinkStanding.Dropped;
    link.isRestoring = !isRemoved;
    link.givesFrame = false;
    link.loseStep();
    this.waiting.links = this.allLinks.filter(({ standing }) => standing !== LinkStanding.Removed);
    this.waiting.noteLife(link);
  }

  /** Notes that these links' counters were reset while no trigger was in flight. */
  beginAgain(links: readonly Link[]): void {
    beginAgain(links, this.links, this.history);
  }

  /** The trigger to build, with each link's `givesFrame` and `flags` set. Undefined if there is none, or it must wait. */
  next(): NextTrigger | undefined {
    if (this.isAllInStep()) return this.trigger;
    for (;;) {
      const progress = this.trigger ? this.placeLinks(this.trigger) : this.settleTrigger();
      if (progress === 'wait') return undefined;
      if (progress === 'done') return this.settleFlags(this.trigger as NextTrigger);
    }
  }

  /** Call once the event for the trigger from `next` is built. */
  noteBuilt(): void {
    const { id, bcid, known } = this.trigger as NextTrigger;
    this.advance(1);
    this.history.append(id, bcid, known);
    this.trigger = undefined;
    this.isAfterLoss = false;
  }

  /** Updates the links after `events` events built with the current decisions. Call it before adding to the history. */
  advance(events: number): void {
    const [first] = this.links;
    for (const link of this.allLinks) link.advance(this.history.count, events);
    this.waiting.noteBuilt(first.givesFrame || first.aheadBy > 0);
    this.pauses.noteBuilt();
  }

  /** The usual case: every link is trusted and has the next trigger's frame. If so, it sets `trigger`. */
  private isAllInStep(): boolean {
    const { links, history, due } = this;
    if (history.count === 0 || this.isAfterLoss || this.trigger || this.pauses.isAnyBehind) return false;
    due.id = history.nextId;
    due.bcid = NONE;
    due.known = history.known;
    for (const link of links) {
      const { head } = link;
      if (!head || head.isAfterBreak || !link.isTrusted || !link.isSettled(due.known)) return false;
      if (due.bcid === NONE) due.bcid = link.bcidOf(head);
      if (!link.fits(due)) return false;
    }
    this.trigger = due;
    return true;
  }

  /** Step 1: which trigger is next. */
  private settleTrigger(): Progress {
    const { links, history, waiting } = this;
    for (const link of links) this.dropOld(link);
    if (!hasQuorum(links, history, this.pauses.isOverdue)) return this.idle();
    if (this.waitsForFrames()) return 'wait';
    if (!this.isAfterLoss) expectFirstCounts(history.count === 0 ? links : links.filter(({ isReset }) => isReset));
    const outcome =
      (history.count > 0 ? this.vote.take(links) : undefined) ??
      beginSequence(links, history, {
        mayWait: waiting.mayWaitFor(),
        isFinal: waiting.phase !== Phase.Running,
        isAfterLoss: this.isAfterLoss,
      });
    if (outcome === 'hold') waiting.noteIdle();
    if (typeof outcome === 'string') return outcome === 'again' ? outcome : 'wait';
    this.trigger = outcome;
    if (history.count === 0 && !this.isAfterLoss) noteFirstFrames(links, outcome);
    return 'again';
  }

  private idle(): Progress {
    this.waiting.noteIdle();
    this.pauses.noteIdle();
    return 'wait';
  }

  private waitsForFrames(): boolean {
    if (!this.waiting.waitsForFrames()) return false;
    this.pauses.noteWaiting();
    return true;
  }

  private dropOld(link: Link, present?: NextTrigger): boolean {
    let isAnyDropped = false;
    const isDue = (): boolean => !!present && link.fits(present) && !(link.isCatchingUp && link.owed > 0);
    while (!isDue() && dropOld(link, this.history, this.pauses.builtAtLast, present)) isAnyDropped = true;
    if (isAnyDropped) this.waiting.noteLife(link);
    return isAnyDropped;
  }

  /**
   * Step 2: which trigger each link's next frame belongs to. Afterwards each link in step has a frame that fits, or is
   * ahead. Any other link is unmatched.
   */
  private placeLinks(trigger: NextTrigger): Progress {
    let progress: Progress = 'done';
    for (const link of this.links) {
      if (link.aheadBy > 0) continue;
      if (!link.frames.peek(0)) {
        if (this.waitsForFrames()) return 'wait';
        continue;
      }
      if (link.isReset) takeUpReset(link, trigger, this.history, this.links.length > 1);
      if (link.frames.peek(0)?.isAfterBreak) this.noteBreak(link);
      // One wrong id at the start is no sign of a counter that was not reset.
      if (this.history.count === 1 && link.fits(trigger)) link.suspectedSlip = 0;
      if (link.isInStep && link.fits(trigger) && takeUnknownBits(link, trigger, this.history)) continue;
      const own = this.place(link, trigger);
      if (own === 'again') return own;
      if (own === 'wait') progress = own;
    }
    return progress;
  }

  /** Any number of frames may be lost in a break, and a short id cannot show that it has wrapped. */
  private noteBreak(link: Link): void {
    // Nor can an empty frame show anything.
    if (link.head?.hasIds === false && !link.hasNoIds) link.loseStep();
    if (!link.hasShortId || link.countMask !== 0 || link.isInDoubt) return;
    link.isInDoubt = link.hasNoIds || (link.lag > link.idRange / 2 && !this.doBcidsShowPlace(link));
  }

  private place(link: Link, trigger: NextTrigger): Progress {
    const { head } = link;
    if (link.hasNoIds) return 'done';
    if (this.dropOld(link, trigger)) return 'again';
    if (!head?.hasIds || !isWorthSearching(link, head, trigger)) return dropExtra(link, trigger) ? 'again' : 'done';
    const place = this.places.find(link, trigger);
    if (place) return place === 'wait' ? place : this.moveTo(link, place, trigger);
    return dropExtra(link, trigger) || followTtc(link, trigger, this.links, this.history) ? 'again' : 'done';
  }

  /** Moves the link to the place found: ahead, it is missing until that trigger; behind, its frame is dropped. */
  private moveTo(link: Link, { distance, offset, isCertain }: Place, trigger: NextTrigger): Progress {
    const unexplained = link.countMask === 0 ? link.lag : -link.lostBefore(link.head as FrameKey);
    const triggersAway = link.countMask === 0 ? Math.max(link.owed, unexplained) : link.owed + unexplained;
    // After an absence of half the id's range, the id may have wrapped unnoticed.
    link.isInDoubt = !isCertain && (link.isInDoubt || (link.idMask !== 0 && 2 * triggersAway >= link.idRange));
    link.offset = offset;
    if (distance >= 0) {
      link.confirm(distance);
      return distance > 0 || takeUnknownBits(link, trigger, this.history) ? 'done' : 'again';
    }
    // The link has already given a frame for that trigger, and this one is not a copy of it.
    link.hasLostFrame ||= -distance > link.owed + link.unplacedFrames;
    link.unplacedFrames = link.suspectedSlip = 0;
    dropLate(link, -distance, this.history, 0);
    if (isCertain) link.suspectedSlip = 0;
    this.waiting.noteLife(link);
    return 'again';
  }

  /** Step 3: what each link gives to the event. */
  private settleFlags(trigger: NextTrigger): NextTrigger {
    for (const link of this.links) {
      const frame = link.aheadBy > 0 ? undefined : link.frames.peek(0);
      link.givesFrame = frame !== undefined;
      link.flags = 0;
      if (frame?.isWhole && link.isInStep && link.fits(trigger)) this.giveInStep(link, trigger);
      else if (frame?.isWhole) giveUnplaced(link, frame, trigger, this.history.hasEcr);
      else if (link.aheadBy === 0) link.loseStep();
      if (frame?.isWhole && link.isInStep) this.waiting.noteRejoined(link);
      if (frame && !link.isUsable(frame, link.flags)) link.noteMissed(this.history.count);
    }
    this.pauses.noteSettled();
    for (const link of this.links) if (link.givesFrame && link.isInStep) link.flags ||= link.flagsInStep;
    return trigger;
  }

  /** Accepts a matching frame. A doubt ends at an ECR that the link takes with the others, or once BCIDs vary. */
  private giveInStep(link: Link, trigger: NextTrigger): void {
    const { history } = this;
    if (link.nextCount === NONE) link.nextCount = (link.head as FrameKey).count;
    link.clearFaults();
    if (!link.isInDoubt || link.hasNoIds) return;
    const isAtEcr = history.count > 0 && history.isEcr(history.lastId, trigger.id) && link.idMask !== 0;
    const isEcrSeen = isAtEcr && (history.nextId & link.idMask) !== 0;
    if (isEcrSeen || (history.count % NEAR === 0 && this.doBcidsShowPlace(link))) link.isInDoubt = false;
  }

  private doBcidsShowPlace(link: Link): boolean {
    const { history } = this;
    const present = this.trigger ?? { id: history.nextId, bcid: NONE, known: history.known };
    const isChecked = link.hasBcid && this.links.some((other) => other !== link && other.hasBcid);
    return isChecked && this.places.lookAhead(present).areBcidsVaried;
  }
}
