/** A board, or the TTC board, that does what it is told to do wrong, and notes what a builder must make of it. */
import { BCID, CORRUPT, L1ID, MISSING, ttcFrame } from '../../../support/spec.js';
import { ttcFaultsOf } from './faults.js';

export const TIMEOUT_MS = 200;
export const TTC = -1;
const NOTHING = Buffer.alloc(0);
const ANY_FLAG = BCID | L1ID | MISSING | CORRUPT;

const withIds = (idsOf) => (context) => ({ bytes: context.frameWith(idsOf(context)), flags: ANY_FLAG });
const absent = (bytes = NOTHING) => ({ bytes, isAbsent: true, flags: MISSING | CORRUPT });

/** Each begins a fault, and may return what is then sent in place of each frame, for the fault's length. */
export const LASTING_FAULTS = {
  stall: (board, { nowMs, random }) => board.stallUntil(nowMs + random.below(TIMEOUT_MS / 2)),
  longStall(board, { nowMs, random }) {
    board.stallUntil(nowMs + TIMEOUT_MS + random.below(TIMEOUT_MS));
    board.uncertainUntilMs = nowMs + 5 * TIMEOUT_MS;
  },
  gap: () => () => absent(),
  /** Its frames are lost for longer than a builder waits, however many those are. */
  silence(board, { nowMs, random }) {
    const untilMs = nowMs + TIMEOUT_MS + random.below(2 * TIMEOUT_MS);
    board.endsWith = (moment) => moment.nowMs >= untilMs;
    return () => absent();
  },
  /** The connection ends in mid-frame, and the next one begins at the same place in a later frame. */
  reconnection(board, { event: first, nowMs, random, frame }, length) {
    const cut = 1 + random.below(frame.length - 1);
    board.link.send(frame.subarray(0, cut), nowMs);
    board.link.reconnect(nowMs, nowMs + random.below(TIMEOUT_MS));
    board.uncertainUntilMs = nowMs + 4 * TIMEOUT_MS;
    return ({ event, frame }) => absent(event === first + length - 1 ? frame.subarray(cut) : NOTHING);
  },
  wild: () => withIds(({ trigger, random }) => ({ l1id: trigger.l1id ^ (1 + random.below(0xfff)) })),
  stuck(_, { random }) {
    const [bit, value] = [1 << random.below(3), random.pick([0, -1])];
    return withIds(({ trigger }) => ({ l1id: (trigger.l1id & ~bit) | (value & bit) }));
  },
  bcidOffset: () => withIds(({ trigger }) => ({ bcid: (trigger.bcid + 1) % 3564 })),
  l1idOffset(board, { random }) {
    const offset = random.pick([1, -1, 5]);
    board.endsWith = ({ trigger }) => trigger.reset;
    return withIds(({ trigger }) => ({ l1id: (trigger.l1id + offset) & 0xffffff }));
  },
};

export class FaultyBoard {
  /** The lasting fault, and whether it is over at a trigger. */
  spoil = undefined;
  endsWith = () => true;
  /** Before this time, a builder may have dropped the link, and so be doing without it. */
  uncertainUntilMs = 0;
  silentSinceMs = undefined;
  heldBack = [];
  lastFrame = NOTHING;
  frameCount = 0;
  wasCut = false;

  /** `index` is the board's position, or TTC. */
  constructor(index, link, kit) {
    Object.assign(this, { index, link, kit, faults: index === TTC ? ttcFaultsOf(kit) : kit.faultsOf(index) });
  }

  stallUntil(untilMs) {
    this.link.stalledUntilMs = Math.max(this.link.stalledUntilMs, untilMs);
  }

  /** Sends one trigger's frame, with the `fault` that begins there, if any. Returns what a builder must make of it. */
  send(fault, moment) {
    const { event, trigger, nowMs, isSlow } = moment;
    if (trigger.reset === 'restart') this.frameCount = 0;
    const frameWith = ({ boardId, ...ids }) => this.frameOf({ ...trigger, ...ids }, boardId);
    const frame = this.frameOf(trigger);
    const context = { ...moment, frame, frameWith, lastFrame: this.lastFrame, farL1id: this.kit.farL1id };
    if (this.endsWith(moment)) this.spoil = undefined;
    if (fault?.name in LASTING_FAULTS) {
      this.endsWith = (later) => later.event >= event + fault.length;
      this.spoil = LASTING_FAULTS[fault.name](this, context, fault.length);
    }
    const result = (this.spoil ?? this.faults[fault?.name])?.(context) ?? { bytes: frame };

    this.link.send(result.bytes, nowMs, this.wasCut || result.isInOnePiece);
    this.wasCut = result.isCut || (this.wasCut && result.bytes.length === 0);
    for (const held of this.heldBack) if (held.event === event) this.link.send(held.frame, nowMs);
    if (result.later) this.heldBack.push({ event: event + result.later.by, frame: result.later.frame });
    if (!result.isUncounted) this.frameCount++;
    this.lastFrame = frame;

    // If it was silent for long enough to be dropped, its first frames may come after their events are built.
    if (this.spoil && result.isAbsent) this.silentSinceMs ??= nowMs;
    else {
      if (nowMs - this.silentSinceMs > TIMEOUT_MS / 2) this.uncertainUntilMs = nowMs + (isSlow ? 10 : 3) * TIMEOUT_MS;
      this.silentSinceMs = undefined;
    }
    return Object.assign(result, { frame, isUncertain: nowMs < this.uncertainUntilMs });
  }

  frameOf(trigger, boardId) {
    return this.index === TTC ? ttcFrame(trigger) : this.kit.frame(trigger, this.index, boardId, this.frameCount);
  }
}
