import { blankTrigger } from '../../../libs/formats/trigger.js';
import { FaultEffect, type SentEvent } from '../../../libs/front-ends/emulation/crate-model.js';
import type { RingReader } from '../../../libs/ring/ring-reader.js';
import { CrateTruth, TruthRecord, type TruthLayout } from './truth-log.js';

/** Within this many events of a fault the ids may leave doubt, which the builder shows by a flag. */
const DOUBT_EVENTS = 4;

/** Reads one crate's part of the truth log, one record after another, into the same object. */
export class SentEvents {
  /** Whether a fault began or ended with the event that was last read. */
  isAtFault = false;
  private readonly sent: SentEvent;
  private readonly view: DataView;
  private readonly recordBytes: number;
  private readonly partOffset: number;
  private lastHitEvent = -Infinity;
  private lastEffects = 0;

  constructor(
    private readonly truth: RingReader,
    layout: TruthLayout,
    private readonly crate: { index: number; hasTtc: boolean },
  ) {
    const { offset, boardCount } = layout.parts[crate.index];
    const [effects, missedTriggers] = [new Uint8Array(boardCount), new Int32Array(boardCount)];
    this.sent = { trigger: blankTrigger(), event: 0, isTtcLost: false, hasEffects: false, effects, missedTriggers };
    this.view = new DataView(truth.bytes.buffer);
    this.recordBytes = layout.recordBytes;
    this.partOffset = offset;
  }

  read(record: number): SentEvent {
    this.readTrigger(record);
    this.readEffects(record + this.partOffset);
    return this.sent;
  }

  /** If the event that was last read, at `position`, is near a fault, makes all its boards uncertain and says so. */
  allowDoubt(position: number): boolean {
    const { sent } = this;
    if (sent.event - this.lastHitEvent > DOUBT_EVENTS && !this.isFaultAhead(position)) return false;
    for (const board of sent.effects.keys()) sent.effects[board] |= FaultEffect.Uncertain;
    sent.hasEffects = true;
    return true;
  }

  private readTrigger(record: number): void {
    const { view, sent } = this;
    sent.event = view.getFloat64(record + TruthRecord.Event, true);
    sent.isTtcLost = (view.getUint8(record + this.partOffset + CrateTruth.Ttc) & FaultEffect.Absent) !== 0;
    const hasTtcFrame = this.crate.hasTtc && !sent.isTtcLost;
    sent.trigger.extendedL1id = view.getInt32(record + TruthRecord.ExtendedL1id, true);
    sent.trigger.bcid = view.getUint16(record + TruthRecord.Bcid, true);
    sent.trigger.triggerType = hasTtcFrame ? view.getUint8(record + TruthRecord.TriggerType) : 0;
    sent.trigger.orbit = hasTtcFrame ? view.getInt32(record + TruthRecord.Orbit, true) : 0;
  }

  private readEffects(part: number): void {
    const { view, sent } = this;
    const { effects, missedTriggers } = sent;
    if (sent.event === 0) {
      missedTriggers.fill(0);
      this.lastHitEvent = -Infinity;
    }
    const any = view.getUint8(part + CrateTruth.Any);
    this.isAtFault = (any & FaultEffect.Hit) !== 0 || any !== this.lastEffects;
    this.lastEffects = any;
    if (any === FaultEffect.None && !sent.hasEffects) return;
    sent.hasEffects = any !== FaultEffect.None;
    if (any & (FaultEffect.Hit | FaultEffect.Absent)) this.lastHitEvent = sent.event;
    for (let board = 0; board < effects.length; board++) {
      effects[board] = view.getUint8(part + CrateTruth.Boards + board);
      if (effects[board] & FaultEffect.MissedTrigger) missedTriggers[board]++;
    }
  }

  /** A later fault that the builder has seen is in the log already. */
  private isFaultAhead(from: number): boolean {
    const { truth, recordBytes } = this;
    truth.refresh();
    for (let ahead = 1; ahead <= DOUBT_EVENTS; ahead++) {
      const position = (from + ahead * recordBytes) | 0;
      if (truth.bytesFrom(position) < recordBytes) break;
      if (this.view.getUint8(truth.offsetOf(position) + this.partOffset + CrateTruth.Any) & FaultEffect.Hit)
        return true;
    }
    return false;
  }
}
