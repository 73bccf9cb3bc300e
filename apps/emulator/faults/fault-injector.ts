import type { Random } from '../../../libs/base/random.js';
import { ecrCountOf } from '../../../libs/formats/trigger.js';
import { Lhc } from '../../../libs/formats/wire.js';
import { FaultEffect, type SentIds, wrongBoardId } from '../../../libs/front-ends/emulation/crate-model.js';
import type { FrameIds } from '../../../libs/front-ends/front-end.js';
import type { FrameFault, EmulatedBoardTraits } from '../../../libs/front-ends/emulation/support.js';
import type { DataPort } from '../boards/data-port.js';
import type { PlannedFault } from './fault-plan.js';
import { DAMAGE, drawJunk } from './frame-damage.js';

const STALL_MS = 500;
const SILENCE_MS = 3000;
const LATE_BY_EVENTS = 3;
/** For this long after a link is back, whether the builder has it again depends on timing. */
const REJOIN_MS = 1000;
/** An L1ID error so large that the frame fits no nearby trigger, even among test pulses. */
const FAR_L1ID = 0x400;

export interface FaultSite {
  port: DataPort;
  board: EmulatedBoardTraits;
  isTtc: boolean;
  isPulsed: boolean;
  random: Random;
  /** The link's frame for the present trigger, with these ids. */
  frameWith(ids: SentIds): Buffer;
}

/** One link's faults, and the frames that they touch. */
export class FaultInjector {
  injected = 0;
  private readonly plan: PlannedFault[] = [];
  private missedTriggers = 0;
  private hasBcidOffset = false;
  private ecrWithL1idOffset = -1;
  private silentUntilMs = -Infinity;
  private uncertainUntilMs = -Infinity;
  private readonly heldBack: { event: number; frame: Buffer }[] = [];

  constructor(private readonly site: FaultSite) {}

  add(fault: PlannedFault): void {
    this.plan.push(fault);
  }

  /** Restarts the board's frame count at 0, when `triggers` triggers have already been sent. */
  resetCounters(triggers = 0): void {
    this.missedTriggers = triggers;
  }

  /** Between runs: what the last run's faults have left behind is forgotten. */
  rewind(): void {
    this.injected = this.heldBack.length = 0;
    this.hasBcidOffset = false;
    this.ecrWithL1idOffset = -1;
  }

  missTriggers(count: number): void {
    this.missedTriggers += count;
  }

  /** Whether any trigger before event `endEvent`, from `fromMs` on, needs more than a plain frame. */
  isActive(endEvent: number, fromMs: number): boolean {
    const isLasting =
      this.hasBcidOffset || this.ecrWithL1idOffset >= 0 || this.heldBack.length > 0 || this.missedTriggers !== 0;
    const isDue = this.plan.some(({ event = 0 }) => event < endEvent);
    return isDue || isLasting || fromMs < this.uncertainUntilMs || !this.site.port.isConnected;
  }

  /** The fault for this event, if any. A second one that is due hits the next event. */
  takeFault(event: number): PlannedFault | undefined {
    for (let index = 0; index < this.plan.length; index++) {
      const { probability, event: due = 0 } = this.plan[index];
      if (probability === undefined ? event < due : !this.site.random.chance(probability)) continue;
      this.injected++;
      return probability === undefined ? this.plan.splice(index, 1)[0] : this.plan[index];
    }
    return undefined;
  }

  /** Whether a trigger with no fault of its own gets a frame in which only the ids can be wrong. */
  sendsWholeFrames(timeMs: number): boolean {
    const isInOrder = this.heldBack.length === 0 && this.missedTriggers === 0;
    return isInOrder && timeMs >= this.silentUntilMs && this.site.port.isConnected;
  }

  falsify({ l1id, bcid, boardId }: FrameIds, fault?: PlannedFault): SentIds {
    const name = fault?.name;
    if (this.ecrWithL1idOffset !== ecrCountOf(l1id)) this.ecrWithL1idOffset = -1;
    else l1id += this.site.isPulsed ? FAR_L1ID : 1;
    if (name === 'l1id' || name === 'both-ids') l1id ^= FAR_L1ID | 2;
    const bcidOffset = Number(this.hasBcidOffset) + Number(name === 'bcid' || name === 'both-ids');
    return {
      l1id,
      bcid: (bcid + bcidOffset) % Lhc.CrossingsPerOrbit,
      boardId: name === 'slid' ? wrongBoardId(boardId) : boardId,
      missedTriggers: this.missedTriggers,
    };
  }

  /** The effect of a whole frame that is sent with these ids. */
  effectOf(sent: FrameIds, trueIds: FrameIds, timeMs: number): FaultEffect {
    const misnamed = sent.boardId === trueIds.boardId ? FaultEffect.None : FaultEffect.Misnamed;
    const flagged =
      sent.l1id !== trueIds.l1id || sent.bcid !== trueIds.bcid || misnamed ? FaultEffect.Flagged : FaultEffect.None;
    return flagged | misnamed | (timeMs < this.uncertainUntilMs ? FaultEffect.Uncertain : FaultEffect.None);
  }

  send(fault: PlannedFault | undefined, event: number, timeMs: number, trueIds: FrameIds): FaultEffect {
    if (!fault) return this.sendWith(undefined, event, timeMs, trueIds);
    this.begin(fault, timeMs, trueIds);
    return this.sendWith(fault, event, timeMs, trueIds) | FaultEffect.Hit;
  }

  private sendWith(fault: PlannedFault | undefined, event: number, timeMs: number, trueIds: FrameIds): FaultEffect {
    const { port, isTtc } = this.site;
    if (!port.isConnected || timeMs < this.silentUntilMs) {
      if (!isTtc) this.doubtUntil(timeMs + REJOIN_MS);
      return FaultEffect.Absent;
    }
    const ids = this.falsify(trueIds, fault);
    const frame = this.site.frameWith(ids);
    const damage = fault && this.frameFaultOf(fault.name);
    if (fault?.name === 'junk') port.append(drawJunk(this.site.random), timeMs);
    if (fault?.name === 'late') this.heldBack.push({ event: event + LATE_BY_EVENTS, frame: Buffer.from(frame) });
    else port.append(damage ? damage.alter(frame) : frame, timeMs);
    if (fault?.name === 'duplicate') port.append(frame, timeMs);
    if (fault?.name !== 'late') {
      while (this.heldBack[0]?.event <= event) port.append(this.heldBack.shift()?.frame as Buffer, timeMs);
    }
    if (fault?.name === 'close') port.hangUp();

    if (damage && damage.effect & FaultEffect.MissedTrigger) this.missedTriggers++;
    if (damage) return damage.effect;
    if (fault?.name === 'late' || fault?.name === 'both-ids') return FaultEffect.Absent;
    return this.effectOf(ids, trueIds, timeMs);
  }

  private frameFaultOf(name: string): FrameFault | undefined {
    const own = this.site.board.faults[name];
    return typeof own === 'object' ? own : DAMAGE[name];
  }

  private doubtUntil(timeMs: number): void {
    this.uncertainUntilMs = this.site.board.findsItsPlace ? Math.max(this.uncertainUntilMs, timeMs) : Infinity;
  }

  private begin({ name, durationMs }: PlannedFault, timeMs: number, ids: FrameIds): void {
    const { port, isTtc } = this.site;
    if (name === 'bcid-offset') this.hasBcidOffset = true;
    if (name === 'l1id-offset') this.ecrWithL1idOffset = ecrCountOf(ids.l1id);
    if (name !== 'stall' && !this.site.board.findsItsPlace) this.doubtUntil(Infinity);
    if (name !== 'stall' && name !== 'silent') return;
    const untilMs = timeMs + (durationMs ?? (name === 'stall' ? STALL_MS : SILENCE_MS));
    // A silent TTC link holds busy, so one that lost its frames would have no trigger to come back with.
    if (name === 'stall' || isTtc) port.stalledUntilMs = untilMs;
    else this.silentUntilMs = untilMs;
    if (!isTtc && (name === 'silent' || durationMs !== undefined)) this.doubtUntil(untilMs + REJOIN_MS);
  }
}
