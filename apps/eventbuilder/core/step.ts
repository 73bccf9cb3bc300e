/** How far the run is on its way to a stop. */
export const enum Phase {
  Running,
  /** No more triggers are expected. What is under way is still waited for. */
  Draining,
  /** Triggers keep coming, but only those that have come are built. */
  Cut,
  /** Out of time: what has come is built without any waiting. */
  Flushing,
}

/** A search of the rule can take 10 ms, and the heartbeat and all commands wait for a step's end. */
export const LIVE_SEARCHES_PER_STEP = 24;

/** The moment at which the core works. */
export class Step {
  nowMs = 0;
  phase = Phase.Running;
  /** Below 0, the step has had to leave one to the next. */
  searchesLeft = Infinity;

  /** Whether something that began at `sinceMs` may still be waited for. */
  isWithin(sinceMs: number, limitMs: number): boolean {
    return this.phase !== Phase.Flushing && this.nowMs - sinceMs < limitMs;
  }
}
