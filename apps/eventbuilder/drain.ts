import type { EventBuilder } from './core/event-builder.js';
import { Phase } from './matching/waiting.js';
import type { OutputQueue } from './outputs/output-queue.js';

/** The links have no more to send once they have been quiet for this long. One lost packet stalls one for 500 ms. */
const QUIET_MS = 600;
const SLOW_SINK_MS = 150;
/** How long STOP goes on building if triggers keep coming: with no working busy line, and with one. */
const CUT_WITHOUT_BUSY_MS = 500;
const CUT_DESPITE_BUSY_MS = 2000;

export interface DrainLimits {
  triggersStopped: boolean;
  /** Build only what has already arrived, and leave the rest to the next run. */
  cutsAtOnce?: boolean;
  /** Build past the event limit, since no run follows that would take the rest. */
  passesLimit?: boolean;
  /** After this long with no progress, blocked sinks are abandoned and links are no longer waited for. */
  stallMs: number;
  /** After this long they are abandoned even if there is progress. */
  deadlineMs: number;
}

interface Drained {
  readonly builder: EventBuilder;
  readonly queue: Pick<OutputQueue, 'isEmpty' | 'lastProgressMs' | 'sinksSlowerThan'>;
  /** The builder's clock, which stands still under XOFF. */
  readonly clock: { readonly nowMs: number };
  readonly isIdle: boolean;
}

/** At STOP, builds and writes all events in flight. It needs no further triggers, and always ends by the deadline. */
export class Drain {
  private lastInputMs: number;
  private flowingSinceMs = Infinity;

  constructor(
    private readonly loop: Drained,
    private readonly limits: DrainLimits,
    private readonly startMs: number,
  ) {
    this.lastInputMs = limits.cutsAtOnce ? -Infinity : loop.clock.nowMs;
    if (limits.passesLimit) loop.builder.eventLimit = Infinity;
    loop.builder.enter(limits.cutsAtOnce ? Phase.Cut : Phase.Draining);
  }

  /** To be called every few milliseconds. Returns whether the drain is over. */
  poll(nowMs: number): boolean {
    const { builder, queue, clock, isIdle } = this.loop;
    this.cutEndlessFlow(nowMs);
    const hasNoMoreTriggers = builder.hasReachedLimit || clock.nowMs - this.lastInputMs > QUIET_MS;
    if (hasNoMoreTriggers && isIdle && !builder.isWaiting && queue.isEmpty) return true;

    const isPastDeadline = nowMs - this.startMs > this.limits.deadlineMs;
    if (!isPastDeadline && nowMs - Math.max(this.startMs, queue.lastProgressMs) < this.limits.stallMs) return false;
    // With the blocked sink out of the way, the rest still reaches the other one, and is counted.
    for (const sink of queue.sinksSlowerThan(SLOW_SINK_MS, nowMs)) sink.giveUp();
    if (queue.isEmpty || isPastDeadline) builder.enter(Phase.Flushing);
    return false;
  }

  private cutEndlessFlow(nowMs: number): void {
    const { builder, clock } = this.loop;
    const { triggersStopped } = this.limits;
    if (builder.lastInputMs <= this.lastInputMs || builder.phase >= Phase.Cut) return;
    const flowMs = triggersStopped ? clock.nowMs : nowMs;
    this.lastInputMs = builder.lastInputMs;
    this.flowingSinceMs = Math.min(this.flowingSinceMs, flowMs);
    const cutAfterMs = triggersStopped ? CUT_DESPITE_BUSY_MS : CUT_WITHOUT_BUSY_MS;
    if (flowMs - this.flowingSinceMs > cutAfterMs) builder.enter(Phase.Cut);
  }
}
