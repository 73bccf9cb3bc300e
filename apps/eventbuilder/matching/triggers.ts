import { L1ID_MASK, l1idOf, nextL1id } from '../../../libs/formats/trigger.js';
import { NONE } from './frames.js';

/** Up to this many triggers that all links skip get empty fragments. More are recorded as a gap. */
export const MOST_EMPTY_EVENTS = 8;
/** The distance, in triggers, within which ids count as near each other. */
export const NEAR = 64;

export interface TriggerKey {
  /** The extended L1ID. */
  id: number;
  bcid: number;
  /** The bits of `id` that frames have shown. The others are a guess, which the next frame that has them replaces. */
  known: number;
}

export interface NextTrigger extends TriggerKey {
  /** Set if the id does not follow the last: the least number of triggers skipped, or 0 for a restart. */
  jump: number | undefined;
}

/** A circular buffer of the built triggers' ids. The kernel appends to `words` too. */
export class History {
  count = 0;
  readonly capacity: number;
  /** A mask of the bits of `lastId` that frames have shown. The others are a guess. */
  known = 0;

  /**
   * `words` has an id and a BCID for each, and a length that is a power of two.
   * Without ECRs, a trigger's number simply runs on through 32 bits.
   */
  constructor(
    readonly words: Int32Array,
    readonly hasEcr: boolean,
  ) {
    this.capacity = words.length / 2;
  }

  get lastId(): number {
    return this.idAt(1);
  }

  /** The id that is due, unless an ECR comes. */
  get nextId(): number {
    return this.count === 0 ? 0 : this.idAfter(this.lastId);
  }

  /** How many triggers are remembered. */
  get depth(): number {
    return Math.min(this.count, this.capacity);
  }

  /** The id of the trigger built `age` events ago. The last has age 1. */
  idAt(age: number): number {
    return this.words[2 * ((this.count - age) & (this.capacity - 1))];
  }

  bcidAt(age: number): number {
    return this.words[2 * ((this.count - age) & (this.capacity - 1)) + 1];
  }

  idAfter(id: number, distance = 1): number {
    return this.hasEcr ? (id & ~L1ID_MASK) | l1idOf(id + distance) : (id + distance) | 0;
  }

  /** Whether an ECR, and not a wrap, lies between two triggers in a row. */
  isEcr(before: number, id: number): boolean {
    return this.hasEcr && l1idOf(id) === 0 && id !== nextL1id(before);
  }

  append(id: number, bcid = NONE, known = -1): void {
    const at = 2 * (this.count++ & (this.capacity - 1));
    this.words[at] = id;
    this.words[at + 1] = bcid;
    this.known = known;
  }
}

/** The id of the first trigger after one ECR. */
export const afterEcr = (before: number): number => ((before | L1ID_MASK) + 1) | 0;

/** The known bits of the first id after an ECR. Where triggers are rare, several ECRs may have come. */
export function knownAfterEcr(before: number, known: number, isAfterPause = false): number {
  return isAfterPause || l1idOf(before) < NEAR ? L1ID_MASK : known | L1ID_MASK;
}
