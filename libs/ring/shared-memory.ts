import { Ends, HEADER_BYTES, type RingCursor, type RingMemory, ringSlotBytes, type Side } from './ring-memory.js';

/** A ring between threads: both sides see the same bytes, and `Atomics` on the cursors order the accesses. */
export class SharedRingMemory implements RingMemory {
  readonly bytes: Uint8Array;
  readonly dataOffset: number;
  private readonly header: Int32Array;

  constructor(
    arena: ArrayBufferLike,
    slot: number,
    readonly capacityBytes: number,
  ) {
    const start = slot * ringSlotBytes(capacityBytes);
    this.bytes = new Uint8Array(arena);
    this.header = new Int32Array(arena, start, HEADER_BYTES / 4);
    this.dataOffset = start + HEADER_BYTES;
  }

  loadCursor(side: Side, into: RingCursor): void {
    // Retry until index and connection agree: a closed link must show all its bytes, and none of its next connection.
    do {
      into.connection = Atomics.load(this.header, side / 4 + 1);
      into.ends = Atomics.load(this.header, side / 4 + 2);
      into.index = Atomics.load(this.header, side / 4);
    } while (into.connection !== Atomics.load(this.header, side / 4 + 1));
  }

  storeCursor(side: Side, mark: RingCursor): void {
    Atomics.store(this.header, side / 4, mark.index);
    Atomics.store(this.header, side / 4 + 2, mark.ends);
    Atomics.store(this.header, side / 4 + 1, mark.connection);
  }

  loadEnds(): Int32Array {
    return this.header.subarray(Ends.Offset / 4);
  }

  storeEnd(place: number, position: number): void {
    Atomics.store(this.header, Ends.Offset / 4 + place, position);
  }

  push(): void {}

  pull(): void {}
}
