/** All that the rule is told. It knows no bytes, no kind of board and no clock. */
import { L1ID_MASK, l1idOf, nextL1id } from '../../../libs/formats/trigger.js';

/** In place of an id that a link does not have, or that is not known. */
export const NONE = -1;

/** In place of the BCID of a trigger that no link has. */
export const UNSEEN = -2;

/** An ECR count that is this far ahead is rather behind. */
export const FAR_ECRS = 0x80;

/** A frame, as far as the rule cares. */
export interface Sighting {
  readonly hasIds: boolean;
  readonly l1id: number;
  readonly bcid: number;
  /** The board's own count of its frames. */
  readonly count: number;
  readonly isWhole: boolean;
  /** Junk, a damaged frame or the end of a connection came before it. */
  readonly isAfterBreak: boolean;
}

export interface Witness {
  readonly isTtc: boolean;
  /** The bits of the extended L1ID that its frames have, and those of their own count. Either may be 0. */
  readonly l1idMask: number;
  readonly countMask: number;
  readonly hasBcid: boolean;
  /** The bits of its L1ID that are right even in an event that was built without it. */
  readonly sharedMask: number;
  /** How many frames it may have lost in one go. */
  readonly reach: number;
  /** Its frames may be of other triggers than those that they fit. */
  readonly isPlaceInDoubt: boolean;
  readonly frameCount: number;
  /** 0 is the first frame that is not yet built or discarded. The last few before it can still be seen. */
  frame(index: number): Sighting;
}

/** What holds for all links of a crate. */
export interface Numbering {
  /** Without ECRs, a trigger's number simply runs on through 32 bits. */
  readonly hasEcr: boolean;
  /** The bits of the L1ID that every link with an L1ID has. */
  readonly commonMask: number;
  /** The bits that any link has. The others are ours to count. */
  readonly widestMask: number;
  /** The bits that any link has of its own count of frames. */
  readonly countMask: number;
}

/** The triggers so far. A trigger's *age* is 1 for the last one. */
export interface Past {
  /** How many there have been. */
  readonly count: number;
  /** How many of them are built. The others are only told of. */
  readonly builtCount: number;
  /** How many of them are remembered. */
  readonly depth: number;
  idAt(age: number): number;
  bcidAt(age: number): number;
}

export function idAfter({ hasEcr }: Numbering, id: number, distance = 1): number {
  return hasEcr ? (id & ~L1ID_MASK) | l1idOf(nextL1id(id) + distance - 1) : (id + distance) | 0;
}

export function isAtEcr({ hasEcr }: Numbering, id: number): boolean {
  return hasEcr && l1idOf(id) === 0;
}
