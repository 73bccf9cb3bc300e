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

/** The moment at which the core works. */
export class Step {
  nowMs = 0;
  phase = Phase.Running;

  /** Whether something that began at `sinceMs` may still be waited for. */
  isWithin(sinceMs: number, limitMs: number): boolean {
    return this.phase !== Phase.Flushing && this.nowMs - sinceMs < limitMs;
  }
}
