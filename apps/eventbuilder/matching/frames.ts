/** All that the matching knows of a link's data: the ids of its frames, in the order in which they came. */
import type { FaultKind } from '../../../libs/runtime/counters/layouts.js';

/** In place of a BCID or a count that is not known. */
export const NONE = -1;
/** How many frames can be held at once. A frame peeked beyond these is valid only until the next `peek`. */
export const LOOK_AHEAD = 256;

export interface FrameKey {
  /** False for a damaged frame, whose ids are not trusted. */
  readonly isWhole: boolean;
  readonly hasIds: boolean;
  readonly l1id: number;
  readonly bcid: number;
  /** The board's own count of its frames. */
  readonly count: number;
  /** Junk, a damaged frame or the end of a connection came before it. */
  readonly isAfterBreak: boolean;
}

export interface FrameSource {
  /** 0 is the first frame that is neither built nor dropped. While the link is out of step, -1 is the one before. */
  peek(index: number): FrameKey | undefined;
  /** Whether the frame is a byte-for-byte copy of the one before it or, at index 0, of any recently taken. */
  isCopy(index: number): boolean;
  /** Drops the first frame. */
  drop(reason: 'late' | 'stray'): void;
  dropAll(): void;
  /** An estimate of how many frames are unread. */
  readonly waitingFrames: number;
  readonly isOpen: boolean;
  /** Goes up whenever the link opens or closes. */
  readonly connection: number;
  readonly lastInputMs: number;
  /** The fraction of the link's ring that is unread. */
  readonly fill: number;
}

/** Counts and logs what goes wrong on one link. */
export interface FaultReporter {
  /** Counts a fault. `describe` makes its message, and is called at once or not at all. */
  fault(kind: FaultKind, describe: () => string): void;
  /** Logs a warning. `topic` names it in the totals, after a count, as in "3 steady offsets". */
  warn(topic: string, text: string): void;
  rejoined(): void;
}
