import { LinkStanding } from '../../../libs/runtime/counters/layouts.js';
import { Flag } from '../../../libs/formats/rod.js';
import { Lhc } from '../../../libs/formats/wire.js';
import { type FaultReporter, type FrameKey, type FrameSource, NONE } from './frames.js';
import { NEAR, type TriggerKey } from './triggers.js';

/** So many frames that rise steadily confirm a place, and so many with the same error make an offset. */
export const FRAMES_TO_CONFIRM = 12;

/** After so many frames with no place, a link is looked at only where there is a sign of one. */
export const FRAMES_LOOKED_AT = 4;

/** By how much a frame's ids are above its trigger's. */
export interface Offset {
  readonly l1id: number;
  readonly bcid: number;
}

export const NO_OFFSET: Offset = { l1id: 0, bcid: 0 };

export interface LinkIds {
  /** Either may be 0. */
  readonly l1idBits: number;
  readonly countBits: number;
  readonly hasBcid: boolean;
  /** The link's first frame is the run's first trigger, whatever its id. */
  readonly startsAnywhere: boolean;
}

/** A difference of two counters with these bits, taken the shorter way round. */
export function signed(difference: number, mask: number): number {
  const spareBits = Math.clz32(mask);
  return mask === 0 ? 0 : (difference << spareBits) >> spareBits;
}

/** What the matching remembers of one link. */
export class Link {
  readonly hasBcid: boolean;
  readonly startsAnywhere: boolean;
  readonly idMask: number;
  readonly countMask: number;
  /** After so many triggers its id comes round. */
  readonly round: number;

  standing = LinkStanding.Live;
  /** Restored by the operator: it counts as disabled until it rejoins, or its time for that is up. */
  isRestoring = false;
  /** What its ids count from. */
  origin = 0;
  /** Its counters have begun again, and its next frame shows from where. */
  isReset: boolean;
  nextCount = NONE;

  isInStep = true;
  offset = NO_OFFSET;
  /** In step, but only a pause, an ECR or varied BCIDs can show that its ids are true. Its data are flagged. */
  isInDoubt = false;
  /** Its next frame is that of the trigger so many after the present one. */
  aheadBy = 0;
  /** For so many triggers it has given no frame, and may yet. */
  owed = 0;
  /** Its last frame was late, so its next may be too. */
  isCatchingUp = false;
  /** So many triggers came while it kept one waiting. */
  lag = 0;
  /** If not 0, its counter may have slipped by at least this much, so that its ids alone cannot confirm a place. */
  suspectedSlip = 0;
  /** When it was last seen not to have got as far as the others, or further. */
  unlevelMs = 0;
  framesToConfirm = FRAMES_TO_CONFIRM;
  /** How many of its frames in a row had no place, and how many of the last of those had the same error. */
  unplacedFrames = 0;
  framesWithError = 0;
  error = NO_OFFSET;
  /** The wait for the triggers of its frames has run out once, and is not repeated until it has a place again. */
  hasWaitedInVain = false;
  /** The event by which its vain searches are paid for. */
  paidAtEvent = 0;
  /** A whole frame was dropped that was neither late nor a copy. The next event is flagged for it. */
  hasLostFrame = false;
  /** The numbers of the last few events that it has missed, oldest first. */
  readonly missed: number[] = [];

  /** What the rule has settled for the present trigger: whether the next frame goes with it, and with which flags. */
  givesFrame = false;
  flags = 0;

  constructor(
    readonly isTtc: boolean,
    ids: LinkIds,
    readonly frames: FrameSource,
    readonly report: FaultReporter,
  ) {
    this.hasBcid = ids.hasBcid;
    this.isReset = this.startsAnywhere = ids.startsAnywhere;
    this.round = 2 ** ids.l1idBits;
    this.idMask = (this.round - 1) | 0;
    this.countMask = (2 ** ids.countBits - 1) | 0;
  }

  /** Its next frame, if that is whole. */
  get head(): FrameKey | undefined {
    const frame = this.frames.peek(0);
    return frame?.isWhole ? frame : undefined;
  }

  /** Whether its frames can only be matched by their order. */
  get hasNoIds(): boolean {
    return this.idMask === 0 && this.countMask === 0 && !this.hasBcid;
  }

  /** Whether ids that fit, or nearly, may do so by chance. */
  get hasShortId(): boolean {
    return this.round <= 2 * NEAR;
  }

  get isTrusted(): boolean {
    return this.isInStep && !this.isInDoubt && this.offset === NO_OFFSET;
  }

  /** Those of its frames that fit. */
  get flagsInStep(): number {
    const { offset } = this;
    const flags = (offset.l1id === 0 ? 0 : Flag.L1idMismatch) | (offset.bcid === 0 ? 0 : Flag.BcidMismatch);
    return flags | (this.isInDoubt && offset.l1id === 0 ? Flag.Corrupt : 0);
  }

  /** Whether it gave the last event a frame in step, and a next one that fits would change nothing. */
  isSettled(knownBits: number): boolean {
    const hasFaultToClear = this.isReset || this.hasLostFrame || this.unplacedFrames > 0 || this.lag > 0;
    if (!this.givesFrame || !this.isInStep || hasFaultToClear) return false;
    return this.flags === this.flagsInStep && (this.idMask & ~knownBits) === 0;
  }

  /** Whether its next frame is the trigger's. */
  fits(trigger: TriggerKey): boolean {
    const { head } = this;
    return head !== undefined && this.lostBefore(head) === 0 && this.mismatch(head, trigger) === 0;
  }

  /** By how much the frame's id is above `id`, the shorter way round. */
  idError(frame: Pick<FrameKey, 'l1id'>, id: number): number {
    return signed(frame.l1id - this.origin - id, this.idMask);
  }

  errorOf(frame: FrameKey, { id, bcid, known }: TriggerKey): Offset {
    const bcidError = this.hasBcid && bcid !== NONE ? frame.bcid - bcid : 0;
    return {
      l1id: signed(frame.l1id - this.origin - id, this.idMask & known),
      bcid: bcidError < 0 ? bcidError + Lhc.CrossingsPerOrbit : bcidError,
    };
  }

  /** The one test of a frame against a trigger: 0 if it fits, or else the flags of the ids that do not. */
  mismatch(frame: FrameKey, { id, bcid, known }: TriggerKey, offset = this.offset): number {
    if (!frame.hasIds) return 0;
    const isIdWrong = ((frame.l1id - this.origin - offset.l1id - id) & this.idMask & known) !== 0;
    const isBcidWrong = this.hasBcid && bcid !== NONE && this.bcidOf(frame, offset) !== bcid;
    return (isIdWrong ? Flag.L1idMismatch : 0) | (isBcidWrong ? Flag.BcidMismatch : 0);
  }

  /** With the offset taken off. */
  bcidOf({ hasIds, bcid }: FrameKey, offset = this.offset): number {
    if (!this.hasBcid || !hasIds) return NONE;
    return bcid - offset.bcid + (bcid < offset.bcid ? Lhc.CrossingsPerOrbit : 0);
  }

  /** How many frames its own count says are lost before this one. Below 0, the count has gone back. */
  lostBefore(frame: FrameKey): number {
    return this.nextCount === NONE ? 0 : signed(frame.count - this.nextCount, this.countMask);
  }

  /** With both ids wrong, nothing vouches for a frame. A TTC frame has nothing but its ids to give. */
  isUsable(frame: FrameKey, flags: number): boolean {
    return frame.isWhole && !(flags & Flag.L1idMismatch && (this.isTtc || flags & Flag.BcidMismatch));
  }

  /** Its next frame belongs to the trigger that is `distance` after the present one. */
  confirm(distance: number, offset = this.offset): void {
    this.isInStep = true;
    this.offset = offset;
    this.aheadBy = distance;
    this.nextCount = this.head?.count ?? NONE;
    this.clearFaults();
  }

  /** It has no whole frame for the trigger. A link without ids goes on by order, but can never confirm its place. */
  loseStep(): void {
    this.isInStep = this.hasNoIds;
    this.isInDoubt ||= this.hasNoIds;
    this.framesWithError = 0;
  }

  /** `sign` says what suggests that its counter has slipped. */
  doubt(sign: string): void {
    if (!this.isInDoubt)
      this.report.fault('doubtful', () => `${sign}. Its earlier data may be in the wrong events too, with no flag`);
    this.isInDoubt = true;
  }

  /** So many of its frames have gone, so its own count must be that much further on. */
  countFrames(frames: number): void {
    if (this.nextCount !== NONE) this.nextCount = ((this.nextCount + frames) & this.countMask) >>> 0;
  }

  noteMissed(number: number): void {
    this.missed.push(number);
    while (this.missed[0] <= number - NEAR) this.missed.shift();
  }

  clearFaults(): void {
    this.owed = this.lag = this.unplacedFrames = this.framesWithError = 0;
    this.suspectedSlip = Number(this.offset.l1id !== 0);
    this.hasWaitedInVain = this.isCatchingUp = false;
  }

  /** So many events are built, from the one with the number `first` on, with the link doing in each as is settled. */
  advance(first: number, events: number): void {
    if (this.givesFrame) {
      this.countFrames(events);
      if (!this.isInStep) this.unplacedFrames += events;
      return;
    }
    const end = first + events;
    for (let number = Math.max(first, end - NEAR); number < end; number++) this.noteMissed(number);
    if (this.aheadBy > 0) this.aheadBy -= events;
    else this.owed += events;
  }
}
