import type { Doorbell } from '../../libs/ring/doorbell.js';

const NAP_MS = 0.8;
/** A turn that has read this much is efficient as it is. */
const SMALL_TURN_BYTES = 1 << 16;

/**
 * Boards send one segment at a time, and waking up for each costs more than reading it. So after each turn of the event
 * loop the collector wakes the builder and, if it has read little, sleeps for a moment. Timers are too coarse for that.
 */
export class ReadPacer {
  private readonly cell = new Int32Array(new SharedArrayBuffer(4));
  private turnBytes = 0;

  constructor(private readonly doorbell: Doorbell) {}

  noteRead(sizeBytes: number): void {
    if (this.turnBytes === 0) setImmediate(this.endTurn);
    this.turnBytes += sizeBytes;
  }

  private readonly endTurn = (): void => {
    this.doorbell.ring();
    if (this.turnBytes < SMALL_TURN_BYTES) Atomics.wait(this.cell, 0, 0, NAP_MS);
    this.turnBytes = 0;
  };
}
