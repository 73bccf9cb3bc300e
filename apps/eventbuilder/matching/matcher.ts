/**
 * Confirm, never explain. The links in step vote on the next trigger. A link in step whose frame fits it is trusted.
 * Any other is out of step, and its frames are flagged until they confirm a place. docs/faults.md has the whole rule.
 */
import { Standing } from '../../../libs/counters/layouts.js';
import { Flag } from '../../../libs/formats/rod.js';
import { ecrsBetween, followsDirectly, l1idDistance } from '../../../libs/formats/trigger.js';
import { dropExtra, dropLate, dropOld } from './dropping.js';
import { type FrameKey, LOOK_AHEAD, NONE } from './frames.js';
import { FRAMES_LOOKED_AT, FRAMES_TO_CONFIRM, type Link, NO_OFFSET } from './link.js';
import { beginSequence } from './new-sequence.js';
import { Pauses } from './pauses.js';
import { type Place, PlaceFinder } from './place.js';
import { beginAgain, expectFirstCounts, noteFirstFrames, takeUpReset } from './resets.js';
import { isResetBetween, steadyFrames } from './steady.js';
import type { Timeline } from './timeline.js';
import { type History, NEAR, type NextTrigger } from './triggers.js';
import { eventsUnplaced, giveUnplaced, isWorthSearching } from './unplaced.js';
import { hasQuorum, isBorneOut, Vote } from './vote.js';
import { type Limits, Phase, Waiting } from './waiting.js';

const MOST_FRAMES_TO_CONFIRM = (3 * LOOK_AHEAD) / 4;

/** `again`: frames were dropped or the trigger has changed, so the links must be looked at anew. */
type Progress = 'done' | 'wait' | 'again';

export class Matcher {
  readonly waiting: Waiting;
  readonly pauses: Pauses;
  /** The trigger that is settled, and not yet built. */
  trigger: NextTrigger | undefined = undefined;
  /** The rings were lost, and no event has been built since. */
  isAfterLoss = false;
  private readonly due: NextTrigger = { id: 0, bcid: NONE, known: 0, jump: undefined };
  private readonly vote: Vote;
  private readonly places: PlaceFinder;
  /** Made when it is first needed for a trigger. */
  private timeline: Timeline | undefined = undefined;

  constructor(
    private readonly allLinks: readonly Link[],
    private readonly history: History,
    limits: Limits & { busyFill: number },
  ) {
    this.waiting = new Waiting(allLinks, history, limits);
    this.waiting.links = allLinks.filter(({ standing }) => standing !== Standing.Removed);
    this.pauses = new Pauses(history, this.waiting, limits.busyFill, (link) => this.doBcidsShowPlace(link));
    this.vote = new Vote(history);
    this.places = new PlaceFinder(history, this.waiting);
  }

  /** Those that are not removed. */
  get links(): readonly Link[] {
    return this.waiting.links;
  }

  /** A link that is restored rejoins like one that was dropped. */
  setRemoved(link: Link, isRemoved: boolean): void {
    link.standing = isRemoved ? Standing.Removed : Standing.Dropped;
    link.isRestoring = !isRemoved;
    link.givesFrame = false;
    link.isInStep = link.hasNoIds;
    link.isInDoubt ||= link.hasNoIds;
    this.waiting.links = this.allLinks.filter(({ standing }) => standing !== Standing.Removed);
    this.waiting.noteLife(link);
  }

  /** No trigger is under way, and the counters of these links are reset. */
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

  /** The event of the trigger that `next` gave is built. */
  noteBuilt(): void {
    const { id, bcid, known } = this.trigger as NextTrigger;
    this.advance(1);
    this.history.append(id, bcid, known);
    this.trigger = undefined;
    this.isAfterLoss = false;
  }

  /** For how many more events the rule would settle the same for the link as in the last, if those in step go on fitting. */
  eventsAlike(link: Link): number {
    const { history, waiting } = this;
    if (this.trigger || this.pauses.isAnyBehind || link.isReset || link.hasLostFrame) return 0;
    if (!link.givesFrame) {
      if (link.aheadBy > 0) return link.aheadBy;
      return link.isTtc || waiting.isAwaited(link) || link.frames.peek(0) ? 0 : Infinity;
    }
    if (link.isInStep) {
      if ((link.idMask & ~history.known) !== 0 || link.flags !== flagsInStep(link) || link.unplacedFrames > 0) return 0;
      return link.isInDoubt && link.hasBcid ? -history.count & (NEAR - 1) : Infinity;
    }
    const next = link.unplacedFrames >= FRAMES_LOOKED_AT ? this.vote.take(this.links) : undefined;
    return next ? eventsUnplaced(link, this.places.lookAhead(next, this.links)) : 0;
  }

  /** The kernel has built so many such events, and has put them into the history's words. Their frames are taken. */
  noteBuiltAlike(events: number): void {
    const { history } = this;
    this.advance(events);
    history.count += events;
    for (const link of this.links) {
      const last = link.givesFrame && !link.isInStep ? link.frames.peek(-1) : undefined;
      if (!last?.isWhole) continue;
      link.error = link.errorOf(last, { id: history.lastId, bcid: history.bcidAt(1), known: history.known });
    }
  }

  private advance(events: number): void {
    const { links } = this;
    for (const link of this.allLinks) link.advance(this.history.count, events);
    this.waiting.noteBuilt(links[0].givesFrame || links[0].aheadBy > 0);
    this.pauses.noteBuilt();
  }

  /** The usual case: the vote is unanimous, and nothing is left to settle for any link. */
  private isAllInStep(): boolean {
    const { links, history, due } = this;
    if (history.count === 0 || this.isAfterLoss || this.trigger || this.pauses.isAnyBehind) return false;
    due.id = history.nextId;
    due.bcid = NONE;
    due.known = history.known;
    for (const link of links) {
      const { head } = link;
      if (!head || head.isAfterBreak || !link.isTrusted || !link.givesFrame || link.flags !== 0) return false;
      if (link.isReset || link.hasLostFrame || link.unplacedFrames > 0 || (link.idMask & ~due.known) !== 0)
        return false;
      if (due.bcid === NONE) due.bcid = link.bcidOf(head);
      if (link.lostBefore(head) !== 0 || link.mismatch(head, due) !== 0) return false;
    }
    this.trigger = due;
    return true;
  }

  private settleTrigger(): Progress {
    const { links, history, waiting } = this;
    for (const link of links) this.dropOld(link);
    if (!hasQuorum(links, history, this.pauses.isOverdue)) return this.idle();
    if (this.waitsForFrames()) return 'wait';
    if (history.count === 0 && !this.isAfterLoss) expectFirstCounts(links);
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
    const isDue = (): boolean => !!present && this.fits(link, present) && !(link.isCatchingUp && link.owed > 0);
    while (!isDue() && dropOld(link, this.history, this.pauses.builtAtLast, present)) isAnyDropped = true;
    if (isAnyDropped) this.waiting.noteLife(link);
    return isAnyDropped;
  }

  private fits(link: Link, trigger: NextTrigger): boolean {
    const { head } = link;
    return head !== undefined && link.lostBefore(head) === 0 && link.mismatch(head, trigger) === 0;
  }

  /** Afterwards each link in step has a frame that fits, or is ahead. Any other has no place. */
  private placeLinks(trigger: NextTrigger): Progress {
    this.timeline = undefined;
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
      if (this.history.count === 1 && this.fits(link, trigger)) link.suspectedSlip = 0;
      if (link.isInStep && this.fits(link, trigger) && this.takeUnknownBits(link, trigger)) continue;
      const own = this.place(link, trigger);
      if (own === 'again') return own;
      if (own === 'wait') progress = own;
    }
    return progress;
  }

  /** Any number of frames may be lost in a break, and a short id cannot show whole rounds. */
  private noteBreak(link: Link): void {
    if (!link.hasShortId || link.countMask !== 0 || link.isInDoubt) return;
    link.isInDoubt = link.hasNoIds || (link.lag > link.round / 2 && !this.doBcidsShowPlace(link));
  }

  /** A frame has the last word on the bits of the id that were a guess, unless the next one gainsays it. */
  private takeUnknownBits(link: Link, trigger: NextTrigger): boolean {
    const { history } = this;
    const unknown = link.idMask & ~trigger.known;
    const head = link.head as FrameKey;
    if (trigger.bcid === NONE) trigger.bcid = link.bcidOf(head);
    if (unknown === 0 || !head.hasIds) return true;
    const id = (trigger.id & ~unknown) | ((head.l1id - link.origin - link.offset.l1id) & unknown);
    if (id === trigger.id) {
      if (history.count > 0 && id === history.nextId) trigger.known |= unknown;
      return true;
    }
    if (!isBorneOut(link, history.hasEcr)) {
      trigger.known |= unknown;
      return false;
    }
    // If the guess came from this link's last frame, that one was wrong, and this event is the first to show it.
    if (link.givesFrame && link.flags === 0 && !followsDirectly(history.lastId, id)) trigger.jump ??= 0;
    trigger.id = id;
    return true;
  }

  private place(link: Link, trigger: NextTrigger): Progress {
    const { head } = link;
    if (link.hasNoIds) return 'done';
    if (this.dropOld(link, trigger)) return 'again';
    const isSearched = head?.hasIds && isWorthSearching(link, head, trigger);
    if (isSearched) this.timeline ??= this.places.lookAhead(trigger, this.links);
    const place = isSearched ? this.places.find(link) : undefined;
    if (place === 'wait') return place;
    if (place) return this.moveTo(link, place, trigger);
    return dropExtra(link, trigger) || (isSearched && link.isTtc && this.followTtc(link, head, trigger))
      ? 'again'
      : 'done';
  }

  private moveTo(link: Link, { distance, offset, isCertain }: Place, trigger: NextTrigger): Progress {
    const unexplained = link.countMask === 0 ? link.lag : -link.lostBefore(link.head as FrameKey);
    const triggersAway = link.countMask === 0 ? Math.max(link.owed, unexplained) : link.owed + unexplained;
    // Away for half a round, it may be off by whole rounds.
    link.isInDoubt = !isCertain && (link.isInDoubt || (link.idMask !== 0 && 2 * triggersAway >= link.round));
    link.offset = offset;
    if (distance >= 0) {
      link.confirm(distance);
      return distance > 0 || this.takeUnknownBits(link, trigger) ? 'done' : 'again';
    }
    // It has given a frame for that trigger already, and this one has other bytes.
    link.hasLostFrame ||= -distance > link.owed + link.unplacedFrames;
    link.unplacedFrames = link.suspectedSlip = 0;
    dropLate(link, -distance, this.history, 0);
    if (isCertain) link.suspectedSlip = 0;
    this.waiting.noteLife(link);
    return 'again';
  }

  /** What the boards cannot know, steady TTC frames decide: the id's upper bits, and an ECR that no board has taken. */
  private followTtc(ttc: Link, head: FrameKey, trigger: NextTrigger): boolean {
    const { history, links } = this;
    const id = head.l1id | 0;
    const boardsMask = links.reduce((mask, link) => (link.isTtc ? mask : mask | link.idMask), 0);
    const isEcr = history.count > 0 && followsDirectly(history.lastId, id);
    if (ttc.mismatch(head, trigger) !== Flag.L1idMismatch || (!isEcr && ((id - trigger.id) & boardsMask) !== 0))
      return false;
    const { frames, isBroken } = steadyFrames(ttc, trigger.id, FRAMES_TO_CONFIRM, true);
    if (!isEcr && frames.length > 1 && isResetBetween(ttc, head, frames[1])) return false;
    const isAgain = ttc.framesWithError > 0 && ttc.error.l1id === ttc.idError(head, trigger.id);
    if (frames.length < FRAMES_TO_CONFIRM && (isBroken || !(isAgain || isEcr || id === 0))) return false;
    const skipped = ecrsBetween(trigger.id, id) === 0 ? l1idDistance(trigger.id, id) : 0;
    Object.assign(trigger, { id, known: -1, jump: isEcr ? undefined : Math.max(0, skipped) });
    ttc.confirm(0, NO_OFFSET);
    return true;
  }

  private settleFlags(trigger: NextTrigger): NextTrigger {
    for (const link of this.links) {
      const frame = link.aheadBy > 0 ? undefined : link.frames.peek(0);
      link.givesFrame = frame !== undefined;
      link.flags = 0;
      if (frame?.isWhole && link.isInStep && this.fits(link, trigger)) this.giveInStep(link, trigger);
      else if (frame?.isWhole) this.giveUnplaced(link, frame, trigger);
      else if (link.aheadBy === 0) {
        link.isInStep = link.hasNoIds;
        link.isInDoubt ||= link.hasNoIds;
        link.framesWithError = 0;
      }
      if (frame && !link.isUsable(frame, link.flags)) link.noteMissed(this.history.count);
    }
    this.pauses.noteSettled();
    for (const link of this.links) if (link.givesFrame && link.isInStep) link.flags ||= flagsInStep(link);
    return trigger;
  }

  private giveInStep(link: Link, trigger: NextTrigger): void {
    const { history } = this;
    if (link.nextCount === NONE) link.nextCount = (link.head as FrameKey).count;
    link.clearFaults();
    this.waiting.noteRejoined(link);
    if (!link.isInDoubt || link.hasNoIds) return;
    const isAtEcr = history.count > 0 && history.isEcr(history.lastId, trigger.id) && link.idMask !== 0;
    const isEcrSeen = isAtEcr && (history.nextId & link.idMask) !== 0;
    if (isEcrSeen || (history.count % NEAR === 0 && this.doBcidsShowPlace(link))) link.isInDoubt = false;
  }

  private giveUnplaced(link: Link, frame: FrameKey, trigger: NextTrigger): void {
    const { id } = trigger;
    // Ids that go back and then rise steadily may have a stuck bit, which must not fool the rule for long.
    if (link.isInStep && link.idError(frame, id + link.offset.l1id) < -1) {
      const { frames } = steadyFrames(link, id, link.framesToConfirm, this.history.hasEcr);
      if (frames.length === link.framesToConfirm)
        link.framesToConfirm = Math.min(2 * link.framesToConfirm, MOST_FRAMES_TO_CONFIRM);
    }
    giveUnplaced(link, frame, trigger);
    if (link.isInStep) this.waiting.noteRejoined(link);
  }

  private doBcidsShowPlace(link: Link): boolean {
    const { history } = this;
    const present = this.trigger ?? { id: history.nextId, bcid: NONE, known: history.known };
    return link.hasBcid && this.places.lookAhead(present, this.links).areBcidsVaried;
  }
}

function flagsInStep({ offset, isInDoubt }: Link): number {
  const flags = (offset.l1id === 0 ? 0 : Flag.L1idMismatch) | (offset.bcid === 0 ? 0 : Flag.BcidMismatch);
  return flags | (isInDoubt && offset.l1id === 0 ? Flag.Corrupt : 0);
}
