export const MIN_RING_BYTES = 1 << 16;
export const MAX_RING_BYTES = 1 << 26;

/** The ring's first bytes are repeated after its end, so that a frame across the wrap is contiguous. */
export const OVERLAP_BYTES = 1 << 15;
/** For boards with larger frames, the overlap can grow to this. */
const MAX_OVERLAP_BYTES = (1 << 20) + OVERLAP_BYTES;

/** The byte offset of each side's cursor in the ring's header, far enough apart not to share a cache line. */
export const enum Side {
  Writer = 0,
  Reader = 128,
}

export const HEADER_BYTES = 256;

/** The header ends with a circular list of the positions at which the link's last `Count` connections ended. */
export const enum Ends {
  Offset = 192,
  Count = 16,
}

export interface RingCursor {
  /** Bytes written or released since the ring was made, as a 32-bit integer that is free to wrap. */
  index: number;
  /** The writer's count of connections opened and closed: odd while its link is open. */
  connection: number;
  /** How many connection ends the writer has listed. */
  ends: number;
}

/** What the ring algorithm needs of the memory under it. */
export interface RingMemory {
  readonly capacityBytes: number;
  /** This thread's view of the arena. The ring's data start at `dataOffset`. */
  readonly bytes: Uint8Array;
  readonly dataOffset: number;
  loadCursor(side: Side, into: RingCursor): void;
  storeCursor(side: Side, mark: RingCursor): void;
  loadEnds(): Int32Array;
  storeEnd(place: number, position: number): void;
  /** Makes bytes that the writer has put into its view visible to the reader. */
  push(ringOffset: number, sizeBytes: number): void;
  /** Brings the writer's bytes into the reader's view. */
  pull(ringOffset: number, sizeBytes: number): void;
}

export function overlapRoomBytes(capacityBytes: number): number {
  return Math.min(capacityBytes, MAX_OVERLAP_BYTES);
}

/** The room one ring takes in an arena. A thread's rings share one buffer, so that its hot loop needs one view. */
export function ringSlotBytes(capacityBytes: number): number {
  return HEADER_BYTES + capacityBytes + overlapRoomBytes(capacityBytes);
}
