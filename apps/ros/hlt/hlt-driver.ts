import { Random } from '../../../libs/base/random.js';
import type { ReadoutSystem } from '../readout-system.js';
import { TriggerList } from './trigger-list.js';

const CAPACITY = 1 << 19;
/** A requested event that is still pending after this long is taken as it is. */
const REQUEST_TIMEOUT_MS = 10_000;

export interface DriverOptions {
  /** The shares of all events that are requested, and that are accepted and recorded. */
  requestShare: number;
  acceptShare: number;
  clearAfterMs: number;
  /** Whether not-deleted events are cleared again once they have come. Without that they fill the ROS. */
  collectsGarbage: boolean;
}

const enum Fate {
  Ignored,
  Requested,
  Accepted,
  /** The event was cleared before its fragment had come. */
  Garbage,
}

/** Plays the high-level trigger. An event that it has not asked for is cleared on time, whether or not it has come. */
export class HltDriver {
  private readonly due = new TriggerList(CAPACITY);
  private readonly awaited = new TriggerList(CAPACITY);
  private readonly random = new Random(1);

  /** `record` returns false while it cannot take more, which holds up the clears and so ends in XOFF. */
  constructor(
    private readonly system: ReadoutSystem,
    private readonly options: DriverOptions,
    private readonly record: (robs: Int32Array[]) => boolean,
  ) {}

  get isIdle(): boolean {
    return this.due.length + this.awaited.length === 0;
  }

  trigger(extendedL1id: number, timeMs: number, mustAccept = false): void {
    const draw = this.random.fraction();
    const isAccepted = mustAccept || draw < this.options.acceptShare;
    if (this.due.isFull) this.handleDue();
    this.due.push(
      extendedL1id,
      timeMs,
      isAccepted ? Fate.Accepted : draw < this.options.requestShare ? Fate.Requested : Fate.Ignored,
    );
  }

  work(nowMs: number): void {
    const { due, awaited, system } = this;
    while (due.length > 0 && due.firstTimeMs + this.options.clearAfterMs <= nowMs) this.handleDue();
    for (; awaited.length > 0; awaited.shift()) {
      if (system.isPending(awaited.firstL1id) && nowMs - awaited.firstTimeMs < REQUEST_TIMEOUT_MS) return;
      if (!this.finishAwaited()) return;
    }
  }

  private handleDue(): void {
    const { due, awaited } = this;
    const { firstL1id, firstTimeMs, firstFate } = due;
    due.shift();
    if (firstFate === Fate.Ignored && (this.system.clear(firstL1id) || !this.options.collectsGarbage)) return;
    if (awaited.isFull) {
      this.system.collect(awaited.firstL1id);
      awaited.shift();
    }
    awaited.push(firstL1id, firstTimeMs, firstFate === Fate.Ignored ? Fate.Garbage : firstFate);
  }

  private finishAwaited(): boolean {
    const { firstL1id, firstFate } = this.awaited;
    if (firstFate === Fate.Garbage) {
      this.system.collect(firstL1id);
      return true;
    }
    const robs = this.system.request(firstL1id);
    if (firstFate === Fate.Accepted && !this.record(robs)) return false;
    this.system.clear(firstL1id);
    return true;
  }
}
