import type { RingReader } from '../../../libs/ring/ring-reader.js';

const KEPT_BYTES = 1024;

/** A copy of the last bytes taken from a ring, at least one whole frame, for spotting repeated frames. */
export class RecentBytes {
  private bytes = Buffer.alloc(KEPT_BYTES);
  private length = 0;
  private end: number;

  constructor(private readonly ring: RingReader) {
    this.end = ring.start;
  }

  /** Takes in the bytes up to `end`, where a frame of `frameBytes` has ended. */
  keep(end: number, frameBytes: number): void {
    const newBytes = (end - this.end) | 0;
    if (newBytes === 0) return;
    if (frameBytes > this.bytes.length) [this.bytes, this.length] = [Buffer.alloc(2 * frameBytes), 0];
    const wanted = Math.max(KEPT_BYTES, frameBytes);
    const fresh = Math.min(newBytes, wanted);
    const old = Math.min(this.length, wanted - fresh);
    const start = this.ring.offsetOf(end - fresh);
    this.bytes.copyWithin(0, this.length - old, this.length);
    this.bytes.set(this.ring.bytes.subarray(start, start + fresh), old);
    this.length = old + fresh;
    this.end = end;
  }

  includes(frame: Uint8Array): boolean {
    return this.bytes.subarray(0, this.length).includes(Buffer.from(frame));
  }
}
