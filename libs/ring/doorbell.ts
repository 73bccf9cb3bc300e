import type { Arena } from './arena.js';

/** In the first ring's header, on a cache line apart from both cursors. */
const BYTE_OFFSET = 64;

/** Lets collector threads wake the builder. Between processes it reaches nobody, and the builder polls. */
export class Doorbell {
  private readonly cell: Int32Array;
  private isListening = false;

  constructor(arena: Arena) {
    this.cell = new Int32Array(arena.buffer, BYTE_OFFSET, 1);
  }

  ring(): void {
    Atomics.notify(this.cell, 0);
  }

  /** Calls back at the next `ring()`. An earlier one is missed, so the listener also needs a timer. */
  listen(onRing: () => void): void {
    if (this.isListening) return;
    this.isListening = true;
    void (Atomics.waitAsync(this.cell, 0, 0).value as Promise<string>).then(() => {
      this.isListening = false;
      onRing();
    });
  }
}
