/** The most that one tick adds. A longer interval means that the builder was held up, not the links. */
const LONGEST_TICK_MS = 50;

/** The time that link time-outs are measured in. It stands still while the builder is not free to read the links. */
export class WorkingClock {
  private elapsedMs = 0;
  /** The first tick is at 0, so that a replay gives the same time to bytes that were in the rings before it. */
  private lastTickMs?: number;

  /** In whole milliseconds. */
  get nowMs(): number {
    return Math.floor(this.elapsedMs);
  }

  tick(monotonicMs: number, isHeldUp: boolean): void {
    if (!isHeldUp) this.elapsedMs += Math.min(monotonicMs - (this.lastTickMs ?? monotonicMs), LONGEST_TICK_MS);
    this.lastTickMs = monotonicMs;
  }
}
