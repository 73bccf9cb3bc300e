import { nap } from '../../libs/base/clock.js';
import type { Doorbell } from '../../libs/ring/doorbell.js';

/** Whoever asks for real-time scheduling cares more for latency than for CPU time. */
const NAP_MS = { normal: 0.8, realtime: 0.4 };
/** A turn that has read this much is efficient as it is. */
const SMALL_TURN_BYTES = 1 << 16;

/**
 * Boards send one segment at a time, and waking up for each costs more than reading it. So after each turn of the event
 * loop the collector wakes the builder and, if it has read little, sleeps for a moment.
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
