import type { TapOrder } from '../../../libs/analysis/live/sample-ring.js';

/** A tap takes a burst of this much of its rates whole, such as the backlog after a lost packet. */
const BURST_SECONDS = 0.5;

/** Keeps a tap to its rates. Events are measured in the seconds of those rates that they take up. */
export class Throttle {
  /** What was offered, less the time that has passed. */
  private backlog = 0;
  /** For thin sampling. A large event overdraws it, and the next has to wait. */
  private credit = 0;

  constructor(private readonly order: TapOrder) {}

  get isOverloaded(): boolean {
    return this.backlog > BURST_SECONDS;
  }

  pass(seconds: number): void {
    const earned = seconds * this.order.thinShare;
    this.backlog = Math.max(0, this.backlog - seconds);
    this.credit = Math.min(earned, this.credit + earned, BURST_SECONDS * this.order.thinShare);
  }

  offer(events: number, words: number): void {
    this.backlog = Math.min(1.1 * BURST_SECONDS, this.backlog + this.costOf(events, words));
  }

  /** Whether an overloaded tap may take one more event. */
  admits(words: number): boolean {
    if (this.credit < 0) return false;
    this.credit -= this.costOf(1, words);
    return true;
  }

  private costOf(events: number, words: number): number {
    return Math.max(events / this.order.eventsPerSecond, (4 * words) / this.order.bytesPerSecond);
  }
}
