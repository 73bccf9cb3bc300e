import { setImmediate as nextTurn } from 'node:timers/promises';
import { monotonicMs } from './clock.js';

const LONGEST_TURN_MS = 20;

/** Lets a long loop leave time to signals, timers and sockets. */
export class Turns {
  private beganMs = monotonicMs();

  get isDue(): boolean {
    return monotonicMs() - this.beganMs >= LONGEST_TURN_MS;
  }

  async pass(): Promise<void> {
    await nextTurn();
    this.beganMs = monotonicMs();
  }
}
