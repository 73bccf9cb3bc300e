import { Standing } from '../../../libs/counters/layouts.js';
import { Lhc } from '../../../libs/formats/wire.js';
import { BoardStream, type FoundFrame } from './board-stream.js';
import { matchKey } from './key-log.js';
import { LinkField } from './link-stream.js';

export const NEVER = Infinity;
const ANY_ID = -1;

/** A board's stream, with what the builder remembers of its conduct. */
export class BoardLink extends BoardStream {
  readonly boardId = this.config.slid ?? this.config.id ?? ANY_ID;
  standing: Standing = this.counters[LinkField.standing];
  /** Since when the next trigger has waited for this link. */
  waitingSinceMs = NEVER;
  /** Whether the last event had to do without this link after a time-out. */
  hasTimedOut = false;

  /** By how much the ids of the last frame were off, and for how many frames in a row. */
  l1idOffset = 0;
  bcidOffset = 0;
  framesWithOffset = 0;

  /** A trigger has gone by without the head frame, so only an exact fit can claim it now. */
  isHeadPassedOver = false;
  /** Since when the head frame has fitted no trigger at all. */
  unexplainedSinceMs = NEVER;
  /** Its frames fit nothing, and have done so for long enough that they are no longer held back. */
  isGarbled = false;
  /** A later frame that is known to fit a trigger, and the step in which one was last looked for. */
  anchorPosition?: number;
  anchorSearchStep = -1;

  /** For a dropped link: the number of the first trigger that it still owes a frame, on which connection. */
  owedTrigger = 0;
  owedConnection = -1;
  /** A dropped link that shows life is briefly waited for once more, but not before `nextChanceMs`. */
  hasChance = false;
  nextChanceMs = 0;
  /** Restored by the operator: it counts as disabled until its first frame fits, or its chance is over. */
  isRestoring = false;

  /** Whether the fast path may read it. */
  get isInGoodStanding(): boolean {
    return (
      this.standing === Standing.Live &&
      this.waitingSinceMs === NEVER &&
      this.unexplainedSinceMs === NEVER &&
      this.framesWithOffset === 0 &&
      !this.hasTimedOut &&
      !this.isHeadPassedOver &&
      !this.isInJunk
    );
  }

  isOwnId(boardId: number): boolean {
    return boardId === this.boardId || this.boardId === ANY_ID;
  }

  /** The key that a frame would have without the link's steady offset. */
  correctedKey(frame: FoundFrame, l1idMask: number): number {
    const bcid = (frame.bcid - this.bcidOffset + Lhc.CrossingsPerOrbit) % Lhc.CrossingsPerOrbit;
    return matchKey((frame.l1id - this.l1idOffset) & l1idMask, bcid);
  }

  noteOffset(l1idOffset: number, bcidOffset: number): void {
    const isSame = l1idOffset === this.l1idOffset && bcidOffset === this.bcidOffset;
    this.framesWithOffset = l1idOffset === 0 && bcidOffset === 0 ? 0 : isSame ? this.framesWithOffset + 1 : 1;
    this.l1idOffset = l1idOffset;
    this.bcidOffset = bcidOffset;
  }

  override consume(frame: FoundFrame, fate: 'built' | 'discarded'): void {
    super.consume(frame, fate);
    this.isHeadPassedOver = false;
    this.unexplainedSinceMs = NEVER;
    if (this.anchorPosition !== undefined && ((this.anchorPosition - this.position) | 0) <= 0) {
      this.anchorPosition = undefined;
      this.anchorSearchStep = -1;
    }
  }

  discardAll(): void {
    this.discardUpTo(this.ring.end);
    this.isHeadPassedOver = false;
    this.unexplainedSinceMs = NEVER;
    this.anchorPosition = undefined;
  }

  markLive(): void {
    this.standing = Standing.Live;
    this.isGarbled = this.hasChance = this.isRestoring = this.hasTimedOut = false;
  }

  /** `nextTrigger` is the number of the trigger that is built next. */
  markDropped(nextTrigger: number): void {
    this.standing = Standing.Dropped;
    this.owedTrigger = nextTrigger;
    this.owedConnection = this.ring.connection;
  }

  remove(): void {
    this.standing = Standing.Removed;
    this.waitingSinceMs = NEVER;
  }

  restore(): void {
    this.standing = Standing.Dropped;
    this.owedConnection = -1;
    // The bytes were discarded up to any point, so the rest of a frame may come first. That is no fault.
    this.isRestoring = this.hasChance = this.isInJunk = true;
  }

  override checkpoint(): void {
    super.checkpoint();
    this.counters[LinkField.standing] = this.standing;
  }
}
