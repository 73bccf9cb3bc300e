import { ecrsBetween } from '../../../libs/formats/trigger.js';
import { Lhc } from '../../../libs/formats/wire.js';
import { NONE, type Past, type Sighting, UNSEEN, type Witness } from './evidence.js';
import type { Explanation } from './explanations.js';

/** By how much a frame's ids are off. */
export interface Slip {
  readonly l1id: number;
  readonly bcid: number;
  readonly count: number;
}

export const NO_SLIP: Slip = { l1id: 0, bcid: 0, count: 0 };

export function isSameSlip(one: Slip, other: Slip): boolean {
  return one.l1id === other.l1id && one.bcid === other.bcid && one.count === other.count;
}

/** One way to explain a link's frames up to some trigger, and the state that this leaves the link in. */
export class Path {
  /** The next frame. */
  at = 0;
  cost = 0;
  /** The cost, with what its frames are sure to add if they are too far ahead for the story to come to them. */
  outlook = 0;
  why: Explanation = 'fits';
  /** How many triggers in a row have had no frame, and how many of those frames are given up for lost. */
  gap = 0;
  lost = 0;
  /** The next frame followed on from the last, so only by chance can any be lost in between. */
  isLossUnseen = false;
  /** How many frames have come since the last that followed a loss. */
  sinceLoss = Infinity;
  /** The triggers, counted from the run's first, whose frames may yet come late. */
  owedFrom = 0;
  owedTo = 0;
  /** The trigger, counted likewise, that the last frame was a repeat of. */
  repeated = NONE;
  /** The next frame's own count if none is lost, and the most that can have been lost. */
  count = NONE;
  slack = 0;
  /** Of the last frame, and the steady one. They are the same object unless the last frame was at fault. */
  slip = NO_SLIP;
  offset = NO_SLIP;
  /** Nothing shows any more which triggers the link's frames belong to. */
  isAdrift = false;
  /** The path that this one goes on from, and the one that it was just after the story's first trigger. */
  parent: Path | undefined = undefined;
  first: Path | undefined = undefined;

  followedBy(why: Explanation, cost: number): Path {
    const next = new Path();
    next.at = this.at;
    next.cost = this.cost + cost;
    next.why = why;
    next.gap = this.gap;
    next.lost = this.lost;
    next.sinceLoss = this.sinceLoss;
    next.repeated = this.repeated;
    next.isLossUnseen = this.isLossUnseen;
    next.owedFrom = this.owedFrom;
    next.owedTo = this.owedTo;
    next.count = this.count;
    next.slack = this.slack;
    next.slip = this.slip;
    next.offset = this.offset;
    next.isAdrift = this.isAdrift;
    next.parent = this;
    next.first = this.first;
    return next;
  }

  /** Notes that `count` triggers, from number `first` on, go without a frame. */
  miss(first: number, count: number): void {
    if (this.gap === 0) this.owedFrom = first;
    this.owedTo = first + count;
    this.gap += count;
    this.slack += count;
  }

  /** The link's own count goes on from this one. */
  countOn({ countMask }: Witness, count: number): void {
    if (countMask !== 0) this.count = ((count + 1) & countMask) >>> 0;
  }

  /** The last frame's slip is a steady offset from now on. */
  keepSlip(): void {
    const { l1id, bcid } = this.slip;
    this.slip = this.offset = l1id === 0 && bcid === 0 ? NO_SLIP : { l1id, bcid, count: 0 };
  }

  /** Whether all that comes after would be the same for both. */
  isLike(other: Path): boolean {
    return (
      this.at === other.at &&
      this.gap === other.gap &&
      this.lost === other.lost &&
      this.count === other.count &&
      this.slack === other.slack &&
      this.isAdrift === other.isAdrift &&
      isSameSlip(this.slip, other.slip) &&
      isSameSlip(this.offset, other.offset)
    );
  }

  /** How many frames the link's own count says are lost before this one. */
  lostBefore({ countMask }: Witness, frame: Sighting): number {
    return this.count === NONE || countMask === 0 ? 0 : ((frame.count - this.count) & countMask) >>> 0;
  }

  /** Whether the frame has the trigger's ids, but for the link's steady offset. */
  fits(link: Witness, frame: Sighting, id: number, bcid: number, l1idMask = link.l1idMask): boolean {
    if (!frame.hasIds) return true;
    const { offset } = this;
    return (
      ((frame.l1id - id - offset.l1id) & l1idMask) === 0 &&
      (!link.hasBcid || bcid === NONE || bcidSlip(frame.bcid, bcid) === offset.bcid) &&
      this.lostBefore(link, frame) <= this.slack
    );
  }

  /** Whether it has those of an earlier trigger. */
  fitsBuilt(link: Witness, frame: Sighting, past: Past, age: number): boolean {
    const l1idMask =
      link.isTtc && this.gap > 0 && !(this.why === 'isLost' && this.isInPeriodOfLastFrame(past, age))
        ? link.sharedMask
        : link.l1idMask;
    const bcid = past.bcidAt(age);
    // By its own count, a frame either has come before, or is no older than the triggers that went without.
    const lost = this.lostBefore(link, frame);
    const slip = (frame.l1id - past.idAt(age)) & l1idMask;
    return (
      (bcid !== UNSEEN || this.gap === 0) &&
      // It may be from before the offset began.
      (slip === 0 || slip === (this.offset.l1id & l1idMask)) &&
      (!link.hasBcid || bcid < 0 || this.bcidOf(link, frame) === bcid) &&
      (link.countMask === 0 || lost > link.countMask >>> 1 || lost + age <= this.slack)
    );
  }

  /** After an ECR that the TTC link has not told of, the upper bits are a guess. So are those of a run's first frame. */
  private isInPeriodOfLastFrame(past: Past, age: number): boolean {
    const lastAge = past.count - this.owedFrom + 1;
    return this.owedFrom > 1 && lastAge <= past.depth && ecrsBetween(past.idAt(lastAge), past.idAt(age)) === 0;
  }

  slipOf(link: Witness, frame: Sighting, id: number, bcid: number): Slip {
    return {
      l1id: (frame.l1id - id) & link.l1idMask,
      bcid: link.hasBcid && bcid !== NONE ? bcidSlip(frame.bcid, bcid) : 0,
      count: Math.max(0, this.lostBefore(link, frame) - this.slack),
    };
  }

  /** The BCID that a frame would have without the steady offset. */
  bcidOf(link: Witness, frame: Sighting): number {
    if (!link.hasBcid || !frame.hasIds || frame.bcid >= Lhc.CrossingsPerOrbit) return NONE;
    return (frame.bcid - this.offset.bcid + Lhc.CrossingsPerOrbit) % Lhc.CrossingsPerOrbit;
  }
}

export interface Party extends Witness {
  /** The explanation of its past that was acted on, and after it any rivals that are still alive. */
  readonly paths: readonly Path[];
}

/** A BCID that no crossing has is off by more than any other. */
function bcidSlip(seen: number, expected: number): number {
  if (Math.max(seen, expected) >= Lhc.CrossingsPerOrbit) return Lhc.CrossingsPerOrbit + seen;
  return seen >= expected ? seen - expected : seen - expected + Lhc.CrossingsPerOrbit;
}
