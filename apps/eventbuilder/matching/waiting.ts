/** The only part of the matching that has a clock: how long an event waits, and for what. */
import { LinkStanding } from '../../../libs/runtime/counters/layouts.js';
import type { Link } from './link.js';
import type { History } from './triggers.js';

/** How far the run is on its way to a stop. */
export const enum Phase {
  Running,
  /** No more triggers are expected. What is under way is still waited for. */
  Draining,
  /** Triggers keep coming, but only those that had arrived when this phase began are built. */
  Cut,
  /** Out of time: what has come is built without any waiting. */
  Flushing,
}

/** Longer than the 500 ms for which one lost packet stalls a link. */
const STALL_MS = 600;
const LONGEST_CONFIRMATION_MS = 2000;
/** A link that keeps a trigger waiting for this long is not just a little slower than the others. */
const LAGGING_MS = 50;
/** Up to this many triggers without a TTC frame count as lost frames. More mean that the link is silent. */
const MOST_LOST_IN_SILENCE = 3;
const GAP_MS = 5;
const NEVER = Infinity;

export interface WaitLimits {
  linkTimeoutMs: number;
  /** The ring fill, as a fraction, at which busy stops the triggers, so that no more frames can be expected. */
  backedUpFill: number;
}

class LinkClock {
  /** The link's connection count, when that last changed, and the last connection given its time to send. */
  connection: number;
  connectedMs = 0;
  triedConnection: number;
  /** A dropped link that sends again gets one brief wait, from `chanceFromEvent` on and not before `nextChanceMs`. */
  chanceFromEvent = NEVER;
  nextChanceMs = 0;
  /** Out of step, a link gets one time-out, from `sinceMs`, for all the events up to number `backlogEnd`. */
  sinceMs = 0;
  backlogEnd = 0;
  /** When an event last found it without a frame. */
  emptyMs = 0;

  constructor({ frames }: Link) {
    this.connection = this.triedConnection = frames.connection;
  }
}

export class Waiting {
  nowMs = 0;
  phase = Phase.Running;
  /** The links that are not removed. */
  links: readonly Link[];
  /** The boards send, and the TTC link does not. */
  isTtcSilent = false;
  /** How long the links must be quiet for a pause. Also the time-out for a link that is known to be in trouble. */
  readonly briefMs: number;
  /** When the next event began to wait, or `NEVER`. */
  sinceMs = NEVER;
  private builtMs = 0;
  private isTtcGivenUp = false;
  private builtInSilence = 0;
  private readonly clocks: Map<Link, LinkClock>;

  constructor(
    links: readonly Link[],
    private readonly history: History,
    readonly limits: WaitLimits,
  ) {
    this.links = links;
    this.clocks = new Map(links.map((link) => [link, new LinkClock(link)]));
    this.briefMs = Math.min(limits.linkTimeoutMs, STALL_MS);
  }

  get isWaiting(): boolean {
    return this.sinceMs !== NEVER;
  }

  get lastInputMs(): number {
    return this.links.reduce((latest, { frames }) => Math.max(latest, frames.lastInputMs), 0);
  }

  /** Whether a ring is so full that busy has stopped the triggers. */
  get isBackedUp(): boolean {
    const isQuiet = this.nowMs - this.lastInputMs >= LAGGING_MS;
    return isQuiet && this.links.some(({ frames }) => frames.fill >= this.limits.backedUpFill);
  }

  /** Whether the triggers have paused, and all frames of those so far have come. */
  get isPaused(): boolean {
    return this.nowMs - this.lastInputMs >= this.briefMs && !this.isBackedUp;
  }

  get isLongSinceEvent(): boolean {
    return this.nowMs - this.builtMs >= this.briefMs;
  }

  /** Whether the links have been quiet just long enough for the last trigger's frames to have come. */
  get isBetweenTriggers(): boolean {
    return this.nowMs - this.lastInputMs >= GAP_MS;
  }

  /** Sets the time, and notes links that opened or closed. Each step begins with this. */
  tick(nowMs: number): void {
    this.nowMs = nowMs;
    for (const [link, clock] of this.clocks) {
      if (link.frames.connection === clock.connection) continue;
      [clock.connection, clock.connectedMs] = [link.frames.connection, nowMs];
      if (link.frames.isOpen) this.noteLife(link);
    }
  }

  /** Call when there is no trigger to build. It ends any wait. */
  noteIdle(): void {
    this.sinceMs = NEVER;
    this.isTtcSilent = this.isTtcGivenUp = false;
    for (const clock of this.clocks.values()) clock.backlogEnd = 0;
  }

  noteBuilt(hasTtcSpoken: boolean): void {
    this.sinceMs = NEVER;
    this.builtMs = this.nowMs;
    this.builtInSilence = hasTtcSpoken ? 0 : this.builtInSilence + 1;
    this.isTtcSilent = false;
    this.isTtcGivenUp &&= !hasTtcSpoken;
  }

  /** Grants a dropped link one more wait. Otherwise one that is always a little slow could never rejoin. */
  noteLife(link: Link): void {
    const clock = this.clockOf(link);
    const hasChance = link.standing === LinkStanding.Dropped && (link.isRestoring || this.nowMs >= clock.nextChanceMs);
    if (hasChance && clock.chanceFromEvent === NEVER) clock.chanceFromEvent = this.history.count;
  }

  /** Makes the link live again, once one of its frames has matched in step. */
  noteRejoined(link: Link): void {
    const clock = this.clockOf(link);
    clock.chanceFromEvent = NEVER;
    clock.triedConnection = clock.connection;
    clock.backlogEnd = 0;
    if (link.standing === LinkStanding.Dropped) link.report.rejoined();
    link.standing = LinkStanding.Live;
    link.isRestoring = false;
  }

  isAwaited(link: Link): boolean {
    return link.standing === LinkStanding.Live || this.history.count >= this.clockOf(link).chanceFromEvent;
  }

  /** Whether the event has to wait for links that have no frame. Those whose time is up are dropped. */
  waitsForFrames(): boolean {
    this.sinceMs = Math.min(this.sinceMs, this.nowMs);
    let isAnyAwaited = false;
    for (const link of this.links) {
      if (link.frames.peek(0)) continue;
      this.clockOf(link).emptyMs = this.nowMs;
      if (link.isTtc ? this.waitsForTtc(link) : this.waitsForBoard(link)) isAnyAwaited = true;
    }
    return isAnyAwaited;
  }

  /** Whether the event may wait for more frames, to confirm the link's place or, with no link, a new sequence. */
  mayWaitFor(link?: Link): boolean {
    if (this.phase === Phase.Flushing || this.isPaused || this.isBackedUp) return false;
    if (!link) return this.lastInputMs - this.sinceMs < this.confirmationMs;
    this.noteLife(link);
    if (!this.isAwaited(link)) return false;
    // A silence must not use up the time for the frames that follow the link's first.
    const sinceMs = Math.max(this.awaitedSinceMs(link), link.unplacedFrames === 0 ? this.clockOf(link).emptyMs : 0);
    if (this.lastInputMs - sinceMs < this.confirmationMs) return true;
    if (link.standing === LinkStanding.Dropped) this.endChance(link);
    return false;
  }

  private get confirmationMs(): number {
    return Math.min(this.limits.linkTimeoutMs, LONGEST_CONFIRMATION_MS);
  }

  /** When the wait for the link began. One that sends nonsense slowly must not hold up every event afresh. */
  private awaitedSinceMs(link: Link): number {
    const clock = this.clockOf(link);
    if (link.unplacedFrames === 0) return this.sinceMs;
    if (this.history.count >= clock.backlogEnd)
      [clock.sinceMs, clock.backlogEnd] = [this.nowMs, this.history.count + Math.max(1, ...this.backlogs())];
    return clock.sinceMs;
  }

  private waitsForBoard(link: Link): boolean {
    if (!this.isAwaited(link)) return false;
    const clock = this.clockOf(link);
    const isLive = link.standing === LinkStanding.Live;
    const isTroubled = !isLive || clock.triedConnection !== clock.connection;
    const limitMs = !link.frames.isOpen ? 0 : isTroubled ? this.briefMs : this.limits.linkTimeoutMs;
    if (!this.isWithin(this.sinceMs, Math.min(LAGGING_MS, limitMs))) link.lag = Math.max(0, ...this.backlogs());
    if (this.isWithin(this.awaitedSinceMs(link), limitMs)) return true;

    if (!isLive) this.endChance(link);
    else {
      // At a low rate, a single lost frame also ends in a time-out, so the next frame is still waited for.
      if (limitMs > 0 && this.backlogs().some((frames) => frames <= 1)) clock.chanceFromEvent = this.history.count + 1;
      const reason = limitMs > 0 ? `it has sent no frame for ${limitMs} ms` : 'its connection is closed';
      link.report.fault('dropped', () => `${reason}. Events are built without it until it rejoins`);
    }
    link.standing = LinkStanding.Dropped;
    return false;
  }

  private endChance(link: Link): void {
    const clock = this.clockOf(link);
    link.isRestoring = false;
    clock.chanceFromEvent = NEVER;
    clock.nextChanceMs = this.nowMs + 4 * this.limits.linkTimeoutMs;
  }

  /** Whether to keep waiting for the TTC link. A silent one may yet deliver; not so once reconnected or at STOP. */
  private waitsForTtc(link: Link): boolean {
    if (this.isTtcGivenUp) return false;
    const clock = this.clockOf(link);
    const { linkTimeoutMs } = this.limits;
    const isNew = link.frames.isOpen && clock.triedConnection !== clock.connection;
    this.isTtcSilent &&= !isNew;
    const sinceMs = isNew ? Math.max(this.sinceMs, clock.connectedMs) : this.sinceMs;
    if (this.isWithin(sinceMs, isNew ? this.briefMs : linkTimeoutMs)) return true;

    const lostFrames = this.builtInSilence + Math.max(0, ...this.backlogs());
    this.isTtcGivenUp = isNew || this.phase !== Phase.Running || lostFrames <= MOST_LOST_IN_SILENCE;
    if (isNew) clock.triedConnection = clock.connection;
    if (this.isTtcGivenUp) return false;
    if (!this.isTtcSilent)
      link.report.fault('dropped', () => `it has been silent for ${linkTimeoutMs} ms while the boards send`);
    return (this.isTtcSilent = true);
  }

  private isWithin(sinceMs: number, limitMs: number): boolean {
    return this.phase !== Phase.Flushing && this.nowMs - sinceMs < limitMs;
  }

  /** About how many frames wait on each link in step that has any. */
  private backlogs(): number[] {
    return this.links.filter(({ isInStep, head }) => isInStep && head).map(({ frames }) => frames.waitingFrames);
  }

  private clockOf(link: Link): LinkClock {
    return this.clocks.get(link) as LinkClock;
  }
}
