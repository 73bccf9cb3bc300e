import { Ends, type RingCursor, OVERLAP_BYTES, overlapRoomBytes, type RingMemory, Side } from './ring-memory.js';

/**
 * The one reader of a ring. A *position* counts bytes since the ring was made and is free to wrap at 32 bits, so
 * positions are only ever subtracted. Every byte from the released position to `end` can be read, in any order.
 */
export class RingReader {
  readonly capacityBytes: number;
  /** The arena that the offsets refer to. */
  readonly bytes: Uint8Array;
  /** Where connections have ended, from the released position on, in order. */
  readonly ends: number[] = [];
  private overlapBytes = OVERLAP_BYTES;
  private readonly written: RingCursor = { index: 0, connection: 0, ends: 0 };
  private readonly released: RingCursor = { index: 0, connection: 0, ends: 0 };

  constructor(private readonly memory: RingMemory) {
    this.capacityBytes = memory.capacityBytes;
    this.bytes = memory.bytes;
    memory.loadCursor(Side.Reader, this.released);
    this.written.index = this.released.index;
  }

  get start(): number {
    return this.released.index;
  }

  /** The position after the last byte, as of the last refresh. */
  get end(): number {
    return this.written.index;
  }

  /** Counts the link's openings and closings: odd while it is open. */
  get connection(): number {
    return this.written.connection;
  }

  get isLinkOpen(): boolean {
    return (this.written.connection & 1) === 1;
  }

  /** Grows the overlap so that any `sizeBytes` in a row are contiguous, even across the wrap. */
  keepInOnePiece(sizeBytes: number): void {
    const { dataOffset } = this.memory;
    this.overlapBytes = Math.min(Math.max(sizeBytes, OVERLAP_BYTES), overlapRoomBytes(this.capacityBytes));
    this.bytes.copyWithin(dataOffset + this.capacityBytes, dataOffset, dataOffset + this.overlapBytes);
  }

  /** Takes in what the writer has published, and returns the number of new bytes. */
  refresh(): number {
    const { index: before, ends: endsBefore } = this.written;
    this.memory.loadCursor(Side.Writer, this.written);
    if (this.written.ends !== endsBefore) this.takeInEnds(endsBefore);
    const newBytes = this.bytesFrom(before);
    if (newBytes === 0) return 0;
    const offset = before & (this.capacityBytes - 1);
    const beforeWrap = Math.min(newBytes, this.capacityBytes - offset);
    this.takeIn(offset, beforeWrap);
    if (newBytes > beforeWrap) this.takeIn(0, newBytes - beforeWrap);
    return newBytes;
  }

  bytesFrom(position: number): number {
    return (this.written.index - position) | 0;
  }

  offsetOf(position: number): number {
    return this.memory.dataOffset + (position & (this.capacityBytes - 1));
  }

  /** How many bytes lie in one piece at `offsetOf(position)`: all that have come, or at least the overlap. */
  contiguousBytesFrom(position: number): number {
    const toWrap = this.capacityBytes - (position & (this.capacityBytes - 1));
    return Math.min(this.bytesFrom(position), toWrap + this.overlapBytes);
  }

  /** A contiguous copy of the bytes, however many. */
  copy(position: number, sizeBytes: number): Uint8Array {
    const copy = new Uint8Array(sizeBytes);
    for (let done = 0; done < sizeBytes;) {
      const start = this.offsetOf(position + done);
      const pieceBytes = Math.min(sizeBytes - done, this.contiguousBytesFrom(position + done));
      copy.set(this.bytes.subarray(start, start + pieceBytes), done);
      done += pieceBytes;
    }
    return copy;
  }

  /** Gives everything before `position` back to the writer. */
  release(position: number): void {
    if (position === this.released.index) return;
    // From a Float64Array it comes as a float, and V8 would then box every position of the next run.
    this.released.index = position | 0;
    this.memory.storeCursor(Side.Reader, this.released);
    while (this.ends.length > 0 && ((this.ends[0] - position) | 0) < 0) this.ends.shift();
  }

  private takeInEnds(known: number): void {
    const { ends: count } = this.written;
    const listed = this.memory.loadEnds();
    for (let number = Math.max(known, count - Ends.Count); number < count; number++) {
      const end = listed[number % Ends.Count];
      if (((end - this.start) | 0) >= 0 && this.bytesFrom(end) >= 0 && end !== this.ends.at(-1)) this.ends.push(end);
    }
  }

  private takeIn(offset: number, sizeBytes: number): void {
    this.memory.pull(offset, sizeBytes);
    if (offset >= this.overlapBytes) return;
    const from = this.memory.dataOffset + offset;
    this.bytes.copyWithin(from + this.capacityBytes, from, from + Math.min(sizeBytes, this.overlapBytes - offset));
  }
}
