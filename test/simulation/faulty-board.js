/** A board, or the TTC board, that does what it is told to do wrong, and notes what the builder must make of it. */
import { BCID, CORRUPT, L1ID, MISSING, ttcFrame } from '../support/spec.js';
import { ttcFaultsOf } from './faults.js';

export const TIMEOUT_MS = 200;
export const TTC = -1;
const NOTHING = Buffer.alloc(0);

/** The faults that last for more than one frame. Each returns what goes out in place of the frame that it begins at. */
const OUTAGES = {
  stall(board, { nowMs, random }) {
    board.stallUntil(nowMs + random.below(TIMEOUT_MS / 2));
  },
  longStall(board, { nowMs, random }) {
    board.stallUntil(nowMs + TIMEOUT_MS + random.below(TIMEOUT_MS));
    board.uncertainUntilMs = nowMs + 5 * TIMEOUT_MS;
  },
  gap(board, { event, length }) {
    board.gapEndEvent = event + length;
  },
  silence(board, { nowMs, random }) {
    board.deadUntilMs = nowMs + TIMEOUT_MS + random.below(2 * TIMEOUT_MS);
  },
  /** The connection ends in mid-frame, and the next one begins at the same place in a later frame. */
  reconnection(board, { event, length, nowMs, random, frame }) {
    const cut = 1 + random.below(frame.length - 1);
    board.link.send(frame.subarray(0, cut), nowMs);
    board.link.reconnect(nowMs, nowMs + random.below(TIMEOUT_MS));
    Object.assign(board, { gapEndEvent: event + length, resumesAt: cut, uncertainUntilMs: nowMs + 4 * TIMEOUT_MS });
  },
  bcidOffset(board, { trigger }) {
    board.offset = { ecr: trigger.ecr, l1id: 0, bcid: 1 };
  },
  l1idOffset(board, { trigger, l1idOffset }) {
    board.offset = { ecr: trigger.ecr, l1id: l1idOffset, bcid: 0 };
  },
};

export const OUTAGE_NAMES = Object.keys(OUTAGES);

export class FaultyBoard {
  /** Frames are lost before this time, and before this event. */
  deadUntilMs = 0;
  gapEndEvent = 0;
  /** Before this time, the builder may be doing without the link. */
  uncertainUntilMs = 0;
  outSinceMs = undefined;
  resumesAt = undefined;
  heldBack = [];
  offset = undefined;
  frameCount = 0;
  wasCut = false;

  /** `index` is the board's position, or TTC. */
  constructor(index, link, kit) {
    Object.assign(this, { index, link, kit, faults: index === TTC ? ttcFaultsOf(kit) : kit.faultsOf(index) });
  }

  isInOutage(event, nowMs) {
    return (
      this.offset !== undefined || event < this.gapEndEvent || nowMs < Math.max(this.deadUntilMs, this.uncertainUntilMs)
    );
  }

  stallUntil(untilMs) {
    this.link.stalledUntilMs = Math.max(this.link.stalledUntilMs, untilMs);
  }

  /** Sends one trigger's frame, with the fault `name` if there is one. Returns what the builder must make of it. */
  send(name, moment) {
    const { event, trigger, nowMs } = moment;
    const isPlain = !name && !trigger.reset && this.resumesAt === undefined && this.outSinceMs === undefined;
    if (isPlain && !this.wasCut && !this.isInOutage(event, nowMs) && this.heldBack.every((held) => held.event < event))
      return this.sendPlainly(moment);
    if (trigger.reset === 'restart') this.frameCount = 0;
    let claimed = trigger;
    const frameWith = ({ boardId, ...ids }) => this.frameOf((claimed = { ...trigger, ...ids }), boardId);
    const { random, length, l1idOffset, isSlow } = moment;
    const [frame, { farL1id }] = [this.frameOf(trigger), this.kit];
    const context = { event, trigger, nowMs, random, length, l1idOffset, isSlow, frame, frameWith, farL1id };
    if (trigger.reset || (this.offset?.bcid && !this.kit.hasEcr)) this.offset = undefined;
    OUTAGES[name]?.(this, context);
    const result = this.lastingResult(context) ??
      (this.faults[name] ?? this.kit.nearFaults?.[name])?.(context) ?? { bytes: context.frame };

    this.link.send(result.bytes, nowMs, this.wasCut || result.isInOnePiece);
    this.wasCut = result.isCut || (this.wasCut && result.bytes.length === 0);
    for (const held of this.heldBack) if (held.event === event) this.link.send(held.frame, nowMs);
    if (result.later) this.heldBack.push({ event: event + result.later.by, frame: result.later.frame });
    if (!result.isUncounted) this.frameCount++;
    return Object.assign(result, { claimed, frame, isUncertain: nowMs < this.uncertainUntilMs });
  }

  sendPlainly({ trigger, nowMs }) {
    const frame = this.frameOf(trigger);
    this.link.send(frame, nowMs);
    this.frameCount++;
    return { frame };
  }

  frameOf(trigger, boardId) {
    return this.index === TTC ? ttcFrame(trigger) : this.kit.frame(trigger, this.index, boardId, this.frameCount);
  }

  lastingResult({ event, trigger, nowMs, isSlow, frame, frameWith }) {
    const flags = this.index === TTC ? CORRUPT : MISSING | CORRUPT;
    if (nowMs < this.deadUntilMs || event < this.gapEndEvent) {
      this.outSinceMs ??= nowMs;
      return { bytes: NOTHING, isAbsent: true, flags };
    }
    // If it was out for long enough to be dropped, its first frames may come after their events are built.
    if (nowMs - this.outSinceMs > TIMEOUT_MS / 2) this.uncertainUntilMs = nowMs + (isSlow ? 10 : 3) * TIMEOUT_MS;
    this.outSinceMs = undefined;
    if (this.resumesAt !== undefined) {
      const bytes = frame.subarray(this.resumesAt);
      this.resumesAt = undefined;
      return { bytes, isAbsent: true, flags };
    }
    if (!this.offset) return undefined;
    const ids = { l1id: trigger.l1id + this.offset.l1id, bcid: (trigger.bcid + this.offset.bcid) % 3564 };
    return { bytes: frameWith(ids), flags: this.offset.l1id ? L1ID : BCID };
  }
}
