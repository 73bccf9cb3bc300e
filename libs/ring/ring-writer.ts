import { type Mark, type RingMemory, Side } from './ring-memory.js';

/** The one writer of a ring. It carries on from the marks it finds, so it may replace a writer that died. */
export class RingWriter {
  readonly capacityBytes: number;
  private readonly written: Mark = { index: 0, connection: 0 };
  private readonly released: Mark = { index: 0, connection: 0 };

  constructor(private readonly memory: RingMemory) {
    this.capacityBytes = memory.capacityBytes;
    memory.loadMark(Side.Writer, this.written);
    this.refresh();
  }

  /** Takes note of what the reader has released. */
  refresh(): void {
    this.memory.loadMark(Side.Reader, this.released);
  }

  /** As of the last refresh, so never too low. */
  get usedBytes(): number {
    return (this.written.index - this.released.index) | 0;
  }

  get freeBytes(): number {
    return this.capacityBytes - this.usedBytes;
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
    this.memory.storeMark(Side.Writer, this.written);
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
    this.written.connection++;
    this.memory.storeMark(Side.Writer, this.written);
  }
}
