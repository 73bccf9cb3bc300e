/** A bounded first-in, first-out list of triggers, which allocates nothing. */
export class TriggerList {
  length = 0;
  private first = 0;
  private readonly l1ids: Int32Array;
  private readonly timesMs: Float64Array;
  private readonly fates: Uint8Array;

  /** `capacity` is a power of two. */
  constructor(private readonly capacity: number) {
    this.l1ids = new Int32Array(capacity);
    this.timesMs = new Float64Array(capacity);
    this.fates = new Uint8Array(capacity);
  }

  get isFull(): boolean {
    return this.length === this.capacity;
  }

  get firstL1id(): number {
    return this.l1ids[this.first];
  }

  get firstTimeMs(): number {
    return this.timesMs[this.first];
  }

  get firstFate(): number {
    return this.fates[this.first];
  }

  push(extendedL1id: number, timeMs: number, fate: number): void {
    const at = (this.first + this.length++) & (this.capacity - 1);
    this.l1ids[at] = extendedL1id;
    this.timesMs[at] = timeMs;
    this.fates[at] = fate;
  }

  shift(): void {
    this.first = --this.length === 0 ? 0 : (this.first + 1) & (this.capacity - 1);
  }
}
