import { Rob } from '../../../libs/formats/rob.js';
import type { Workspace } from '../../../libs/ring/arena.js';

/** A step stops once it has built this much, 1.75 MiB. Each step costs as much as 200 events do, so they should be few. */
export const FULL_WORDS = 7 << 16;
/** A lower limit for words built in JavaScript, not by the kernel, since commands wait for the step to end. */
const MOST_SLOW_WORDS = 1 << 16;
export const MAX_STATUS_WORDS = 16;
/** The kernel writes past the end of a frame that turns out to be too long. */
const SLACK_WORDS = 128;
const WORDS_BESIDE_PAYLOAD = FULL_WORDS + Rob.PayloadStart + MAX_STATUS_WORDS + Rob.TailWords + SLACK_WORDS;

/** ROB fragments back to back. Until it is full, it has room for the largest fragment. */
export class Batch {
  readonly words: Int32Array;
  length = 0;
  events = 0;
  flaggedEvents = 0;
  slowWords = 0;
  /** The length at which the batch is full. A replay sets the value that its capture was made with. */
  fullWords = FULL_WORDS;
  /** The extended L1ID of its last event. */
  lastL1id = 0;
  /** When the batch was built, on the monotonic clock. */
  builtMs = 0;

  constructor(workspace: Workspace, payloadRoomWords: number) {
    this.words = workspace.words(WORDS_BESIDE_PAYLOAD + payloadRoomWords);
  }

  get hasRoom(): boolean {
    return this.length < this.fullWords && this.slowWords < MOST_SLOW_WORDS;
  }

  get bytes(): Uint8Array {
    return new Uint8Array(this.words.buffer, this.words.byteOffset, this.length * 4);
  }

  clear(): void {
    this.length = this.events = this.flaggedEvents = this.slowWords = 0;
  }
}
