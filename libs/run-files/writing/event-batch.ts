import type { RunFileWriter } from './run-file-writer.js';

const FULL_WORDS = 1 << 18;

/** Gathers events of any number of ROB fragments, so that many go out in one write. */
export class EventBatch {
  private words = new Int32Array(1 << 12);
  private length = 0;
  private readonly ends: number[] = [];
  /** The full-event headers to keep, by where their events start. */
  private readonly headers = new Map<number, Int32Array>();

  get isEmpty(): boolean {
    return this.length === 0;
  }

  get isFull(): boolean {
    return this.length >= FULL_WORDS;
  }

  /** The batch's words, with the first ROB fragment at the start. */
  get robs(): Int32Array {
    return this.words;
  }

  /** The event that is added next is to keep this full event's header. */
  keepHeader(header: Int32Array): void {
    this.headers.set(this.length, header.slice());
  }

  /** Adds one event, made of these runs of ROB fragments. */
  add(...parts: Int32Array[]): void {
    for (const part of parts) {
      if (this.length + part.length > this.words.length) {
        const larger = new Int32Array(2 * (this.length + part.length));
        larger.set(this.words);
        this.words = larger;
      }
      this.words.set(part, this.length);
      this.length += part.length;
    }
    if (this.length > (this.ends.at(-1) ?? 0)) this.ends.push(this.length);
  }

  /** Leaves the batch empty. */
  async writeTo(writer: RunFileWriter): Promise<void> {
    let event = 0;
    await writer.write(this.words, 0, this.length, {
      endOfEvent: (_, start) => {
        while (this.ends[event] <= start) event++;
        return this.ends[event];
      },
      headerOfEvent: (start) => this.headers.get(start),
    });
    this.headers.clear();
    this.length = this.ends.length = 0;
  }
}
