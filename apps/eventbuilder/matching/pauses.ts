/** Uses pauses in the triggers to find slipped counters: in a pause, a link in step has no frame left or owed. */
import { LinkStanding } from '../../../libs/runtime/counters/layouts.js';
import { NONE } from './frames.js';
import { FRAMES_LOOKED_AT, type Link, NO_OFFSET } from './link.js';
import type { History } from './triggers.js';
import { hasNearFrame } from './vote.js';
import type { Waiting } from './waiting.js';

export class Pauses {
  /** How many triggers were built at the last pause. */
  builtAtLast = 0;
  /** The links whose frames were dropped for lack of triggers, since the last event with a consecutive id. */
  readonly unbuilt = new Set<Link>();
  /** The links that kept a trigger waiting through a pause, which was seen at `pausedMs`. */
  private behind: readonly Link[] = [];
  private pausedMs = 0;
  private idleSinceMs = Infinity;

  /** With more than `busyFill` of its ring unread, a link can keep busy on. */
  constructor(
    private readonly history: History,
    private readonly waiting: Waiting,
    private readonly busyFill: number,
    private readonly doBcidsShowPlace: (link: Link) => boolean,
  ) {}

  get isAnyBehind(): boolean {
    return this.behind.length > 0;
  }

  /** Whether frames have kept coming for `linkTimeoutMs` without making a trigger. */
  get isOverdue(): boolean {
    return this.waiting.lastInputMs - this.idleSinceMs >= this.waiting.limits.linkTimeoutMs;
  }

  /** Call while a trigger waits for frames. In a pause, it notes which links are behind. */
  noteWaiting(): void {
    const { links, isPaused, nowMs } = this.waiting;
    if (isPaused) [this.behind, this.pausedMs] = [links.filter(({ frames }) => !frames.peek(0)), nowMs];
  }

  /** Puts a link in doubt if it owed a frame at a pause and gave it only with later triggers: it likely missed one. */
  noteSettled(): void {
    const { behind } = this;
    if (behind.length === 0) return;
    this.behind = [];
    if (this.waiting.links.every((link) => behind.includes(link) || link.frames.lastInputMs <= this.pausedMs)) return;
    for (const link of behind)
      if (link.givesFrame && link.isInStep && !link.isTtc && !this.doBcidsShowPlace(link))
        link.doubt('it was still behind when the triggers paused, so its counter may have missed one');
  }

  noteBuilt(): void {
    this.idleSinceMs = Infinity;
  }

  /** Call when there is no trigger to build. In a pause, it checks each link for leftover frames. */
  noteIdle(): void {
    const { waiting } = this;
    const { isPaused, nowMs, limits } = waiting;
    const isLongIdle = nowMs - (this.idleSinceMs = Math.min(this.idleSinceMs, nowMs)) >= limits.linkTimeoutMs;
    if (isPaused) this.builtAtLast = this.history.count;
    for (const link of waiting.links) {
      // A link that sends frames without triggers would fill its ring, and so keep busy on for good.
      if (link.frames.fill > this.busyFill && (isLongIdle || link.unplacedFrames >= FRAMES_LOOKED_AT))
        this.dropAll(link);
      else if (!isPaused || link.hasNoIds || this.history.count === 0) continue;
      else if (link.frames.peek(0)) this.noteLeftOver(link);
      else this.noteDry(link);
    }
  }

  private noteLeftOver(link: Link): void {
    if (link.isTtc || this.doBcidsShowPlace(link) || link.standing !== LinkStanding.Live) return;
    if (link.isTrusted && hasNearFrame(link, this.history))
      return link.doubt('it has sent frames long before their triggers, so its counter may be ahead');
    if (link.isInStep && link.offset.l1id === 0 && hasNearFrame(link, this.history)) return;
    link.hasLostFrame ||= link.isTrusted;
    this.dropAll(link);
    link.offset = NO_OFFSET;
    link.clearFaults();
  }

  private noteDry(link: Link): void {
    // The apparent offset was really lost frames, if the link is exactly that many short.
    if (link.owed > 0 && link.owed === link.offset.l1id) link.offset = NO_OFFSET;
    else if (link.owed > 0) return;
    link.owed = 0;
    link.isInStep = true;
    link.isInDoubt = false;
    link.suspectedSlip = Number(link.offset.l1id !== 0 || (link.framesWithError > 0 && link.error.l1id !== 0));
  }

  private dropAll(link: Link): void {
    if (link.isTrusted) this.unbuilt.add(link);
    link.frames.dropAll();
    link.isInStep = false;
    link.isInDoubt ||= link.hasNoIds;
    link.nextCount = NONE;
  }
}
