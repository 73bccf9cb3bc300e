import { Rob } from '../../../libs/formats/rob.js';

/** A step stops once it has built this much, so that the batch is still in the cache when it is sent. */
const FULL_WORDS = 1 << 16;
export const MAX_PAYLOAD_WORDS = 1 << 16;
export const MAX_STATUS_WORDS = 16;
const CAPACITY_WORDS = FULL_WORDS + Rob.PayloadStart + MAX_PAYLOAD_WORDS + MAX_STATUS_WORDS + Rob.TailWords;

/** ROB fragments back to back. Until it is full, it has room for the largest fragment. */
export class Batch {
  readonly words = new Int32Array(CAPACITY_WORDS);
  length = 0;
  events = 0;

  get hasRoom(): boolean {
    return this.length < FULL_WORDS;
  }

  get bytes(): Uint8Array {
    return new Uint8Array(this.words.buffer, this.words.byteOffset, this.length * 4);
  }

  clear(): void {
    this.length = this.events = 0;
  }
}
