/** The only part of the matching that has a clock: how long an event waits, and for what. */
import type { Config } from '../../../libs/config/schema.js';
import { Standing } from '../../../libs/counters/layouts.js';
import { WINDOW } from '../rule/explanations.js';
import { Claim, type Link } from './link.js';
import { Phase, type Step } from './step.js';

const NEVER = Infinity;
/** Up to this many triggers without a TTC frame are taken for lost frames. More are taken for a silent link. */
const MOST_LOST_IN_SILENCE = 3;
/** A link that keeps a trigger waiting for this long is not just a little slower than the others. */
const LAGGING_MS = 50;
/** Searches of a link's whole ring are spaced so that they take a small share of the time. */
const SEARCHED_BYTES_PER_MS = 10_000;

/** The times of one link. */
class Clock {
  lastInputMs = 0;
  /** The connection that was last seen, since when, and the last one that has been given its time to speak. */
  connection: number;
  connectedMs = 0;
  triedConnection: number;
  /** A dropped link that shows life is briefly waited for once more, but not before `nextChanceMs`. */
  hasChance = false;
  nextChanceMs = 0;
  /** What had come by `idleMs`, when there was no trigger for it, and what has been without one for too long. */
  idleEnd: number | undefined = undefined;
  idleMs = 0;
  overdueEnd: number | undefined = undefined;
  nextSearchMs = 0;

  constructor({ ring }: Link) {
    this.connection = this.triedConnection = ring.connection;
  }
}

export class Patience {
  /** The boards send, and the TTC link does not. */
  isTtcSilent = false;
  /** Since when the next event has been waiting. */
  private sinceMs = NEVER;
  private isTtcGivenUp = false;
  private builtInSilence = 0;
  private readonly clocks: Map<Link, Clock>;
  /** How long a trigger waits for a frame, and a doubtful frame for those after it. */
  private readonly silenceMs: number;
  private readonly doubtMs: number;
  /** The wait for a link that is known to be in trouble. It outlasts the 500 ms stall after one lost packet. */
  private readonly briefMs: number;
  /** With this much unread in a ring, the triggers stop, so no more frames can be counted on. */
  private readonly backlogBytes: number;
  /** With this much unread, a ring can keep busy on. */
  private readonly busyBytes: number;

  constructor(
    private readonly links: readonly Link[],
    { linkTimeoutMs, ringBytes, busy }: Config,
    private readonly step: Step,
  ) {
    this.clocks = new Map(links.map((link) => [link, new Clock(link)]));
    this.silenceMs = linkTimeoutMs;
    this.doubtMs = Math.min(linkTimeoutMs, 2000);
    this.briefMs = Math.min(linkTimeoutMs, 600);
    this.backlogBytes = Math.min(busy.assertAt, 0.5) * ringBytes;
    this.busyBytes = busy.line ? busy.releaseAt * ringBytes : Infinity;
  }

  get isWaiting(): boolean {
    return this.sinceMs !== NEVER;
  }

  /** Whether the next event has waited for as long as any doubt is given. */
  get hasRunOut(): boolean {
    return this.step.nowMs - this.sinceMs >= this.doubtMs;
  }

  /** Whether no more frames can be expected to clear up a doubt. */
  get isFinal(): boolean {
    const { step, doubtMs, links } = this;
    const isOver = !step.isWithin(Math.min(this.sinceMs, this.lastInputMs(links)), doubtMs);
    return isOver && !links.some((link) => link.standing === Standing.Live && this.isFull(link));
  }

  lastInputMs(links: readonly Link[]): number {
    return links.reduce((latest, link) => Math.max(latest, this.clockOf(link).lastInputMs), 0);
  }

  /** Takes in what a link has sent. Each step begins with it. */
  refresh(link: Link): void {
    const [clock, { nowMs }] = [this.clockOf(link), this.step];
    if (link.ring.refresh() > 0) clock.lastInputMs = nowMs;
    else if (link.unreadBytes > 0 && !this.step.isWithin(clock.lastInputMs, 0.9 * this.briefMs))
      link.stopWaitingForRest();
    if (link.ring.connection !== clock.connection) {
      [clock.connection, clock.connectedMs] = [link.ring.connection, nowMs];
      if (link.ring.isLinkOpen) this.noteLife(link);
    }
    if (clock.overdueEnd !== undefined && ((clock.overdueEnd - link.position) | 0) <= 0) clock.overdueEnd = undefined;
    if (clock.idleEnd !== undefined && ((clock.idleEnd - link.position) | 0) <= 0) clock.idleEnd = undefined;
  }

  /** Whether more of a link's frames could not be looked at, or will not come before some are built. */
  isFull(link: Link): boolean {
    return link.frameCount >= WINDOW || this.isBackedUp(link);
  }

  isBackedUp(link: Link): boolean {
    return link.unreadBytes >= this.backlogBytes;
  }

  /** There is no trigger to build. Frames that stay without one become overdue. */
  noteIdle(): void {
    const { nowMs } = this.step;
    this.sinceMs = NEVER;
    this.isTtcSilent = this.isTtcGivenUp = false;
    for (const [link, clock] of this.clocks) {
      if (link.frameCount === 0 || (clock.idleEnd !== undefined && nowMs - clock.idleMs < this.silenceMs)) continue;
      [clock.overdueEnd, clock.idleEnd, clock.idleMs] = [clock.idleEnd, link.ring.end, nowMs];
    }
  }

  /** Whether no link has sent anything for longer than a lost packet takes. */
  get isQuiet(): boolean {
    return this.step.nowMs - this.lastInputMs(this.links) >= this.briefMs;
  }

  /** Whether some of its frames have been without a trigger for longer than a lost packet takes. */
  hasWaitedForTriggers(link: Link): boolean {
    const { idleEnd, idleMs } = this.clockOf(link);
    return this.overdueEnd(link) !== undefined || (idleEnd !== undefined && this.step.nowMs - idleMs >= this.briefMs);
  }

  /** Whether to look through all that a link has, which is more than the rule sees. */
  isDueForSearch(link: Link): boolean {
    const [clock, { nowMs }] = [this.clockOf(link), this.step];
    if (nowMs < clock.nextSearchMs || !link.look(WINDOW) || link.frameCount < WINDOW) return false;
    clock.nextSearchMs = nowMs + LAGGING_MS + link.unreadBytes / SEARCHED_BYTES_PER_MS;
    return true;
  }

  /** Up to where the link's frames have had no trigger for longer than any true frame would. */
  overdueEnd(link: Link): number | undefined {
    const { overdueEnd } = this.clockOf(link);
    return overdueEnd !== undefined && ((overdueEnd - link.position) | 0) > 0 ? overdueEnd : undefined;
  }

  canKeepBusyOn(link: Link): boolean {
    return link.unreadBytes > this.busyBytes;
  }

  /** A link that is always a little slower than the others could never rejoin unless it were waited for. */
  noteLife(link: Link): void {
    const clock = this.clockOf(link);
    clock.hasChance ||=
      link.standing === Standing.Dropped && (link.isRestoring || this.step.nowMs >= clock.nextChanceMs);
  }

  /** Events have been built, with a frame from every link unless their claims say otherwise. */
  noteBuilt(hasTtcFrame: boolean): void {
    this.sinceMs = NEVER;
    this.builtInSilence = hasTtcFrame ? 0 : this.builtInSilence + 1;
    this.isTtcSilent = false;
    this.isTtcGivenUp &&= !hasTtcFrame;
  }

  noteFrame(link: Link): void {
    const clock = this.clockOf(link);
    clock.hasChance = false;
    clock.triedConnection = link.ring.ends.length === 0 ? clock.connection : clock.triedConnection;
  }

  /** Whether the event has to wait for links that have nothing yet. Those whose time is up are dropped. */
  waitsForFrames(links: readonly Link[]): boolean {
    this.sinceMs = Math.min(this.sinceMs, this.step.nowMs);
    let isAnyAwaited = false;
    for (const link of links) {
      if (link.claim === Claim.Pending && (link.isTtc ? this.waitsForTtc(link) : this.waitsForBoard(link)))
        isAnyAwaited = true;
    }
    return isAnyAwaited;
  }

  /** Whether it may wait for more frames on any of these links, to clear up a doubt. */
  waitsForEvidence(links: readonly Link[]): boolean {
    const mayBringMore = (link: Link): boolean => this.isHeeded(link) && link.ring.isLinkOpen && !this.isFull(link);
    const isBackedUp = this.links.some((link) => this.isBackedUp(link));
    const isInTime = this.step.isWithin(Math.min(this.sinceMs, this.lastInputMs(this.links)), this.doubtMs);
    return isInTime && !isBackedUp && links.some(mayBringMore);
  }

  /** Whether a link is worth any waiting. */
  isHeeded(link: Link): boolean {
    return link.standing === Standing.Live || this.clockOf(link).hasChance;
  }

  private waitsForBoard(link: Link): boolean {
    const { step, sinceMs } = this;
    const clock = this.clockOf(link);
    const isLive = link.standing === Standing.Live;
    if (!isLive && !clock.hasChance) return false;
    const isTroubled =
      !isLive || clock.triedConnection !== clock.connection || (link.isAtBreak && this.backlog() > WINDOW);
    const limitMs = !link.ring.isLinkOpen ? 0 : isTroubled ? this.briefMs : this.silenceMs;
    if (step.nowMs - sinceMs >= LAGGING_MS || limitMs === 0) link.lag = this.backlog();
    if (step.isWithin(sinceMs, limitMs)) return true;

    // At a low rate, one lost frame also ends in a time-out. That is no reason to do without the next.
    clock.hasChance = isLive && limitMs > 0 && !this.isBehindAll();
    if (!isLive) clock.nextChanceMs = step.nowMs + 4 * this.silenceMs;
    const reason = limitMs > 0 ? `it has sent no frame for ${limitMs} ms` : 'its connection is closed';
    if (isLive) link.fault('dropped', () => `${reason}. Events are built without it until it rejoins`);
    link.standing = Standing.Dropped;
    link.isRestoring = false;
    return false;
  }

  /** A silent TTC link may yet deliver what it holds. A new connection or a stopped run will not. */
  private waitsForTtc(link: Link): boolean {
    const { step, sinceMs } = this;
    const clock = this.clockOf(link);
    if (this.isTtcGivenUp) return false;
    const isNew = link.ring.isLinkOpen && clock.triedConnection !== clock.connection;
    this.isTtcSilent &&= !isNew;
    if (
      isNew ? step.isWithin(Math.max(sinceMs, clock.connectedMs), this.briefMs) : step.isWithin(sinceMs, this.silenceMs)
    )
      return true;

    this.isTtcGivenUp =
      isNew || step.phase !== Phase.Running || this.builtInSilence + this.backlog() <= MOST_LOST_IN_SILENCE;
    if (isNew) clock.triedConnection = clock.connection;
    if (this.isTtcGivenUp) return false;
    if (!this.isTtcSilent)
      link.fault('dropped', () => `it has been silent for ${this.silenceMs} ms while the boards send`);
    return (this.isTtcSilent = true);
  }

  private backlog(): number {
    return Math.max(0, ...this.backlogs());
  }

  /** Whether more than one trigger waits. One link alone may have a late frame or a repeat. */
  private isBehindAll(): boolean {
    const backlogs = this.backlogs();
    return backlogs.length > 0 && backlogs.every((frames) => frames > 1);
  }

  /** About how many frames wait on each link that has one for the next trigger. */
  private backlogs(): number[] {
    return this.links.filter((link) => link.claim === Claim.Frame && link.look()).map((link) => link.waitingFrames());
  }

  private clockOf(link: Link): Clock {
    return this.clocks.get(link) as Clock;
  }
}
