import { nap } from '../../libs/base/clock.js';
import type { Doorbell } from '../../libs/ring/doorbell.js';

/** The sleep after a small read. It is shorter with real-time scheduling, where latency matters more than CPU time. */
const NAP_MS = { normal: 0.8, realtime: 0.4 };
/** After a turn of the event loop that read this much, there is no need to sleep. */
const SMALL_TURN_BYTES = 1 << 16;

/**
 * Boards send one TCP segment at a time, and waking up for each costs more than reading it. So after each turn of the
 * event loop the collector wakes the builder and, if it has read little, sleeps for a moment.
 */
export class ReadPacer {
  private readonly napMs: number;
  private turnBytes = 0;

  constructor(
    private readonly doorbell: Doorbell,
    isRealtime: boolean,
  ) {
    this.napMs = isRealtime ? NAP_MS.realtime : NAP_MS.normal;
  }

  noteRead(sizeBytes: number): void {
    if (this.turnBytes === 0) setImmediate(this.endTurn);
    this.turnBytes += sizeBytes;
  }

  private readonly endTurn = (): void => {
    this.doorbell.ring();
    if (this.turnBytes < SMALL_TURN_BYTES) nap(this.napMs);
    this.turnBytes = 0;
  };
}
