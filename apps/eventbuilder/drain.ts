import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs } from '../../libs/base/clock.js';
import type { RingReader } from '../../libs/ring/ring-reader.js';
import type { BuildLoop } from './build-loop.js';
import { Phase } from './core/step.js';

const POLL_MS = 5;
/** The TTC link has no more to send once it has been quiet for this long. */
const QUIET_MS = 150;
/** How long triggers that keep coming are still built: without a working busy line, and in spite of one. */
const CUT_WITHOUT_BUSY_MS = 500;
const CUT_DESPITE_BUSY_MS = 2000;

export interface DrainLimits {
  triggersStopped: boolean;
  /** Sinks are given up, and links no longer waited for, once nothing has moved for this long. */
  stallMs: number;
  /** The same happens after this long, even if things still move. */
  deadlineMs: number;
}

/** Builds and writes all that is under way. It needs no triggers to finish, and ends by the deadline whatever happens. */
export async function drain(loop: BuildLoop, ttc: RingReader, limits: DrainLimits): Promise<void> {
  const { builder, queue, clock } = loop;
  const startMs = monotonicMs();
  const flowClock = limits.triggersStopped ? () => clock.nowMs : monotonicMs;
  const cutAfterMs = limits.triggersStopped ? CUT_DESPITE_BUSY_MS : CUT_WITHOUT_BUSY_MS;
  let [ttcEnd, lastTriggerMs, flowingSinceMs] = [ttc.end, clock.nowMs, Infinity];
  builder.enter(Phase.Draining);

  for (;;) {
    await sleep(POLL_MS);
    if (ttc.end !== ttcEnd && builder.phase < Phase.Cut) {
      [ttcEnd, lastTriggerMs, flowingSinceMs] = [ttc.end, clock.nowMs, Math.min(flowingSinceMs, flowClock())];
      if (flowClock() - flowingSinceMs > cutAfterMs) builder.enter(Phase.Cut);
    }
    const hasNoMoreTriggers = builder.hasReachedLimit || clock.nowMs - lastTriggerMs > QUIET_MS;
    if (hasNoMoreTriggers && loop.isIdle && !builder.isWaiting && queue.isEmpty) return;

    const nowMs = monotonicMs();
    const isPastDeadline = nowMs - startMs > limits.deadlineMs;
    if (!isPastDeadline && nowMs - Math.max(startMs, queue.lastProgressMs) < limits.stallMs) continue;
    // With the blocked sink out of the way, the rest still reaches the other one, and is counted.
    for (const sink of queue.sinksSlowerThan(QUIET_MS, nowMs)) sink.giveUp();
    if (queue.isEmpty || isPastDeadline) builder.enter(Phase.Flushing);
  }
}
