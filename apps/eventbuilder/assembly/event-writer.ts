import { Flag } from '../../../libs/formats/rod.js';
import { blankTrigger } from '../../../libs/formats/trigger.js';
import { readTtcFrame } from '../../../libs/formats/frames/ttc-frame.js';
import { hex } from '../../../libs/formats/wire.js';
import type { MatchedEvent } from '../../../libs/front-ends/front-end.js';
import type { History, NextTrigger } from '../matching/triggers.js';
import type { Batch } from './batch.js';
import type { FragmentAssembler } from './fragment-assembler.js';
import type { LinkData } from './link-data.js';

/** Writes the event of a matched trigger, and takes its frames off their queues. */
export class EventWriter implements MatchedEvent {
  readonly trigger = blankTrigger();
  ttcBcid: number | undefined = undefined;

  constructor(
    readonly view: DataView,
    private readonly ttc: LinkData | undefined,
    readonly boards: readonly LinkData[],
    private readonly assembler: FragmentAssembler,
    private readonly history: History,
  ) {}

  /** Returns the event's flags. */
  write(batch: Batch, next: NextTrigger, isAfterLoss: boolean): number {
    const { trigger, ttc, boards } = this;
    const wordsBefore = batch.length;
    ttc?.open(next);
    for (const board of boards) board.open(next);
    trigger.orbit = trigger.triggerType = 0;
    if (ttc?.frame) readTtcFrame(this.view, ttc.start, trigger);
    this.ttcBcid = ttc?.frame?.bcid;
    trigger.extendedL1id = next.id;
    trigger.bcid = Math.max(0, next.bcid);
    // Without ECRs, a forward jump of the L1ID is recorded as a gap, and the event after it is not flagged.
    if (next.jump !== undefined && !isAfterLoss && (next.jump === 0 || this.history.hasEcr)) this.flagJump(next.id);
    const flags = this.assembler.append(batch, this, ttc?.flags ?? 0);
    ttc?.close();
    for (const board of boards) board.close();
    batch.slowWords += batch.length - wordsBefore;
    return flags;
  }

  /** Flags an L1ID jump on the TTC link or, without one, on every board that has a frame. */
  private flagJump(id: number): void {
    const blamed = this.ttc ? [this.ttc] : this.boards.filter(({ frame }) => frame);
    for (const data of blamed) data.flags |= Flag.Corrupt;
    const describe = (): string => `the extended L1ID jumps from ${hex(this.history.lastId)} to ${hex(id)}`;
    blamed[0]?.input?.faults.fault('l1idMismatch', describe);
  }
}
