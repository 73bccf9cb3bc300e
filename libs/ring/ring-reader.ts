import { type Mark, OVERLAP_BYTES, type RingMemory, Side } from './ring-memory.js';

/**
 * The one reader of a ring. A *position* counts bytes since the ring was made and is free to wrap at 32 bits, so
 * positions are only ever subtracted. Every byte from the released position to `end` can be read, in any order.
 */
export class RingReader {
  readonly capacityBytes: number;
  /** The arena that the offsets refer to. */
  readonly bytes: Uint8Array;
  private readonly written: Mark = { index: 0, connection: 0 };
  private readonly released: Mark = { index: 0, connection: 0 };

  constructor(private readonly memory: RingMemory) {
    this.capacityBytes = memory.capacityBytes;
    this.bytes = memory.bytes;
    memory.loadMark(Side.Reader, this.released);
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

  /** Takes in what the writer has published, and returns the number of new bytes. */
  refresh(): number {
    const before = this.written.index;
    this.memory.loadMark(Side.Writer, this.written);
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
    return Math.min(this.bytesFrom(position), toWrap + OVERLAP_BYTES);
  }

  /** The bytes in one piece of their own, however long. */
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
    this.released.index = position;
    this.memory.storeMark(Side.Reader, this.released);
  }

  private takeIn(offset: number, sizeBytes: number): void {
    this.memory.pull(offset, sizeBytes);
    if (offset >= OVERLAP_BYTES) return;
    const from = this.memory.dataOffset + offset;
    this.bytes.copyWithin(from + this.capacityBytes, from, from + Math.min(sizeBytes, OVERLAP_BYTES - offset));
  }
}
