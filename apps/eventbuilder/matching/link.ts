import { LinkStanding } from '../../../libs/runtime/counters/layouts.js';
import { Flag } from '../../../libs/formats/rod.js';
import { Lhc } from '../../../libs/formats/wire.js';
import { type FaultReporter, type FrameKey, type FrameSource, NONE } from './frames.js';
import { NEAR, type TriggerKey } from './triggers.js';

/** How many steadily rising frames put a link back in step, and how many with the same id error make an offset. */
export const FRAMES_TO_CONFIRM = 12;

/** After this many unmatched frames, a match is searched for only if `isWorthSearching` sees a sign of one. */
export const FRAMES_LOOKED_AT = 4;

/** By how much a frame's ids are above its trigger's. */
export interface Offset {
  readonly l1id: number;
  readonly bcid: number;
}

export const NO_OFFSET: Offset = { l1id: 0, bcid: 0 };

export interface LinkIds {
  /** The widths of the frame's L1ID and frame count. 0 if the board has no such field. */
  readonly l1idBits: number;
  readonly countBits: number;
  readonly hasBcid: boolean;
  /** The link's first frame is the run's first trigger, whatever its id. */
  readonly startsAnywhere: boolean;
}

/** The signed difference of two counters that wrap at `mask`, taken the shorter way round. */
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
  /** The range of the link's L1ID: it wraps after this many triggers. */
  readonly idRange: number;

  standing = LinkStanding.Live;
  /** Restored by the operator. The link counts as disabled until it rejoins or its time to do so runs out. */
  isRestoring = false;
  /** Subtracted from the link's L1IDs to give the triggers'. */
  origin = 0;
  /** The link's counters were reset, and its next frame will set `origin`. */
  isReset: boolean;
  nextCount = NONE;

  isInStep = true;
  offset = NO_OFFSET;
  /** In step, but its counter may have slipped. Its data are flagged until a pause, an ECR or varied BCIDs clear it. */
  isInDoubt = false;
  /** The link's next frame belongs this many triggers after the current one. */
  aheadBy = 0;
  /** For how many built triggers the link has given no frame. Those frames may still come, late. */
  owed = 0;
  /** The link's last frame was late, so its next may be too. */
  isCatchingUp = false;
  /** How many triggers queued up on other links while an event waited for this one. */
  lag = 0;
  /** If not 0, the link's counter may have slipped by at least this much, so its ids alone cannot confirm a match. */
  suspectedSlip = 0;
  /** When the link was last seen to be ahead of or behind the others. */
  unlevelMs = 0;
  framesToConfirm = FRAMES_TO_CONFIRM;
  /** How many frames in a row matched no trigger, and how many of the latest had the same id `error`. */
  unplacedFrames = 0;
  framesWithError = 0;
  error = NO_OFFSET;
  /** A wait for its frames' triggers has timed out. There is no second wait until the link matches again. */
  hasWaitedInVain = false;
  /** Rate limit on searches: the event count at which the cost of the link's failed searches is paid off. */
  paidAtEvent = 0;
  /** A whole frame was dropped that was neither late nor a copy. The next event is flagged for it. */
  hasLostFrame = false;
  /** The numbers of the last few events that the link missed, oldest first. */
  readonly missed: number[] = [];

  /** The matcher's decision for the current trigger: whether the link's next frame goes in, and with which flags. */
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
    this.idRange = 2 ** ids.l1idBits;
    this.idMask = (this.idRange - 1) | 0;
    this.countMask = (2 ** ids.countBits - 1) | 0;
  }

  /** The link's next frame, unless that is damaged. */
  get head(): FrameKey | undefined {
    const frame = this.frames.peek(0);
    return frame?.isWhole ? frame : undefined;
  }

  /** Whether the link's frames can be matched only by their order. */
  get hasNoIds(): boolean {
    return this.idMask === 0 && this.countMask === 0 && !this.hasBcid;
  }

  /** Whether the L1ID has so few bits that it may match, or nearly, by chance. */
  get hasShortId(): boolean {
    return this.idRange <= 2 * NEAR;
  }

  get isTrusted(): boolean {
    return this.isInStep && !this.isInDoubt && this.offset === NO_OFFSET;
  }

  /** The flags that even a matching frame gets, because of the link's offset or doubt. */
  get flagsInStep(): number {
    const { offset } = this;
    const flags = (offset.l1id === 0 ? 0 : Flag.L1idMismatch) | (offset.bcid === 0 ? 0 : Flag.BcidMismatch);
    return flags | (this.isInDoubt && offset.l1id === 0 ? Flag.Corrupt : 0);
  }

  /** Whether the link was in step in the last event, and another matching frame would not change its state. */
  isSettled(knownBits: number): boolean {
    const hasFaultToClear = this.isReset || this.hasLostFrame || this.unplacedFrames > 0 || this.lag > 0;
    if (!this.givesFrame || !this.isInStep || hasFaultToClear) return false;
    return this.flags === this.flagsInStep && (this.idMask & ~knownBits) === 0;
  }

  /** Whether the link's next frame matches the trigger. */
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

  /** The frame's BCID with the link's offset taken off, or `NONE`. */
  bcidOf({ hasIds, bcid }: FrameKey, offset = this.offset): number {
    if (!this.hasBcid || !hasIds) return NONE;
    return bcid - offset.bcid + (bcid < offset.bcid ? Lhc.CrossingsPerOrbit : 0);
  }

  /** How many frames were lost before this one, by the board's frame count. Negative if the count went back. */
  lostBefore(frame: FrameKey): number {
    return this.nextCount === NONE ? 0 : signed(frame.count - this.nextCount, this.countMask);
  }

  /** Whether the frame may go into an event: not if it is damaged, has both ids wrong, or a wrong TTC L1ID. */
  isUsable(frame: FrameKey, flags: number): boolean {
    return frame.isWhole && !(flags & Flag.L1idMismatch && (this.isTtc || flags & Flag.BcidMismatch));
  }

  /** Puts the link in step, with its next frame `distance` triggers after the current one. */
  confirm(distance: number, offset = this.offset): void {
    this.isInStep = true;
    this.offset = offset;
    this.aheadBy = distance;
    this.nextCount = this.head?.count ?? NONE;
    this.clearFaults();
  }

  /** Puts the link out of step. One without ids goes on matching by order, but stays in doubt. */
  loseStep(): void {
    this.isInStep = this.hasNoIds;
    this.isInDoubt ||= this.hasNoIds;
    this.framesWithError = 0;
  }

  /** Puts the link in doubt and reports it. `sign` is the evidence that its counter has slipped. */
  doubt(sign: string): void {
    if (!this.isInDoubt)
      this.report.fault('doubtful', () => `${sign}. Its earlier data may be in the wrong events too, with no flag`);
    this.isInDoubt = true;
  }

  /** Advances the frame count expected from the board by `frames`. */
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

  /** Updates the link after `events` events, numbered from `first`, were built with the current `givesFrame`. */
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
