import { Ends, type RingCursor, type RingMemory, Side } from './ring-memory.js';

/** The one writer of a ring. It continues from the stored cursors, so it can replace a writer that died. */
export class RingWriter {
  readonly capacityBytes: number;
  private readonly written: RingCursor = { index: 0, connection: 0, ends: 0 };
  private readonly released: RingCursor = { index: 0, connection: 0, ends: 0 };
  /** The oldest listed connection end, while the list is full and the reader has not yet passed it. */
  private oldestEnd?: number;

  constructor(private readonly memory: RingMemory) {
    this.capacityBytes = memory.capacityBytes;
    memory.loadCursor(Side.Writer, this.written);
    this.refresh();
    this.noteOldestEnd();
  }

  /** Takes note of what the reader has released. */
  refresh(): void {
    this.memory.loadCursor(Side.Reader, this.released);
    if (this.oldestEnd !== undefined && !this.isUnreleased(this.oldestEnd)) this.oldestEnd = undefined;
  }

  /** The bytes not yet released, as of the last refresh, so never too low. */
  get usedBytes(): number {
    return (this.written.index - this.released.index) | 0;
  }

  /** 0 also while the list of connection ends is full, since the reader must learn of every end. */
  get freeBytes(): number {
    return this.oldestEnd === undefined ? this.capacityBytes - this.usedBytes : 0;
  }

  /** Where the next bytes go: at most `sizeBytes`, and not past the wrap. Only free bytes may be written. */
  nextView(sizeBytes: number): Uint8Array {
    const offset = this.written.index & (this.capacityBytes - 1);
    const start = this.memory.dataOffset + offset;
    return this.memory.bytes.subarray(start, start + Math.min(sizeBytes, this.capacityBytes - offset));
  }

  /** Hands the first `sizeBytes` of the view to the reader. */
  publish(sizeBytes: number): void {
    this.memory.push(this.written.index & (this.capacityBytes - 1), sizeBytes);
    this.written.index = (this.written.index + sizeBytes) | 0;
    this.memory.storeCursor(Side.Writer, this.written);
  }

  /** Copies in as much of `bytes` as fits, and returns how much that was. */
  write(bytes: Uint8Array): number {
    this.refresh();
    const sizeBytes = Math.min(bytes.length, this.freeBytes);
    for (let done = 0; done < sizeBytes;) {
      const view = this.nextView(sizeBytes - done);
      view.set(bytes.subarray(done, done + view.length));
      this.publish(view.length);
      done += view.length;
    }
    return sizeBytes;
  }

  /** Tells the reader whether the link that feeds the ring is open. */
  setLinkOpen(isOpen: boolean): void {
    if ((this.written.connection & 1) === Number(isOpen)) return;
    if (!isOpen) this.listEnd();
    this.setConnection(this.written.connection + 1);
  }

  /** Notes that a connection ends with the bytes so far. The reader learns of it with the next `setConnection`. */
  listEnd(): void {
    const { written, memory } = this;
    if (written.ends > 0 && memory.loadEnds()[(written.ends - 1) % Ends.Count] === written.index) return;
    memory.storeEnd(written.ends++ % Ends.Count, written.index);
    this.refresh();
    this.noteOldestEnd();
  }

  setConnection(count: number): void {
    this.written.connection = count;
    this.memory.storeCursor(Side.Writer, this.written);
  }

  private noteOldestEnd(): void {
    const { ends } = this.written;
    const oldest = this.memory.loadEnds()[ends % Ends.Count];
    this.oldestEnd = ends >= Ends.Count && this.isUnreleased(oldest) ? oldest : undefined;
  }

  private isUnreleased(position: number): boolean {
    const bytesBefore = (position - this.released.index) | 0;
    return bytesBefore > 0 && bytesBefore <= this.usedBytes;
  }
}
