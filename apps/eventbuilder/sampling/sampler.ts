import { monotonicMs } from '../../../libs/base/clock.js';
import { endOfRob } from '../../../libs/formats/files/containers.js';
import { Rob } from '../../../libs/formats/rob.js';
import { Rod, RodHeader, RodTail } from '../../../libs/formats/rod.js';
import {
  type SampleFilter,
  SampleRecord,
  SampleRing,
  Tap,
  type TapOrder,
} from '../../../libs/analysis/live/sample-ring.js';
import type { StepObserver } from '../build-loop.js';
import type { Batch } from '../assembly/batch.js';
import { Throttle } from './throttle.js';

/** Small records wait this long, or until they are this many bytes, to go out together. */
const [FLUSH_MS, OUTBOX_BYTES] = [50, 1 << 18];
/** How much of the ring ordinary samples may fill. The rest is kept for flagged events, which are rare. */
const COMMON_SHARE = 7 / 8;

interface OpenTap {
  order: TapOrder;
  throttle: Throttle;
  /** How many events that pass the filters are still to go by before the next sample. */
  toSkip: number;
  missed: number;
}

function passes({ triggerType, flaggedOnly }: SampleFilter, words: Int32Array, rob: number): boolean {
  if (triggerType !== undefined && words[rob + Rob.HeaderWords + RodHeader.TriggerType] !== triggerType) return false;
  const end = endOfRob(words, rob);
  return !flaggedOnly || words[end - Rod.TrailerWords - words[end + RodTail.StatusWords]] !== 0;
}

/** Copies events out of each batch for the monitor. It never waits: what it has no room or time for, it counts. */
export class Sampler implements StepObserver {
  private readonly ring: SampleRing;
  private readonly outbox = new Uint8Array(OUTBOX_BYTES);
  private readonly header = new Float64Array(SampleRecord.HeaderBytes / 8);
  private readonly headerBytes = new Uint8Array(this.header.buffer);
  private outboxBytes = 0;
  /** With the outbox. The monitor may have freed some since. */
  private usedBytes: number;
  private taps: OpenTap[] = [];
  private lastFlushMs = monotonicMs();
  private lastBatchMs = monotonicMs();
  private toldEvents = -1;

  constructor(descriptor: number) {
    this.ring = new SampleRing(descriptor);
    this.usedBytes = this.ring.usedBytes();
  }

  select(orders: TapOrder[]): void {
    const open = (order: TapOrder): OpenTap =>
      this.taps.find((tap) => tap.order.id === order.id) ?? {
        order,
        throttle: new Throttle(order),
        toSkip: 0,
        missed: 0,
      };
    this.taps = orders.map(open);
  }

  /** `events` are those that an earlier builder has built of the run. */
  beginRun(runNumber: number, events: number): void {
    this.header[SampleRecord.RunNumber] = runNumber;
    this.header[SampleRecord.Events] = events;
    this.toldEvents = -1;
    this.flush();
  }

  observe(batch: Batch): void {
    const nowMs = monotonicMs();
    if (batch.events > 0) {
      this.header[SampleRecord.TimeMs] = Date.now();
      this.header[SampleRecord.Events] += batch.events;
      for (const tap of this.taps) {
        tap.throttle.pass((nowMs - this.lastBatchMs) / 1000);
        if (!tap.order.flaggedOnly || batch.flaggedEvents > 0) this.sample(tap, batch);
      }
      this.lastBatchMs = nowMs;
    }
    if (nowMs - this.lastFlushMs >= FLUSH_MS) this.flush();
  }

  flush(): void {
    const events = this.header[SampleRecord.Events];
    this.lastFlushMs = monotonicMs();
    if (events === this.toldEvents && this.outboxBytes === 0 && this.taps.every(({ missed }) => missed === 0)) return;
    this.usedBytes = this.ring.usedBytes() + this.outboxBytes;
    for (const tap of this.taps) if (tap.missed > 0 || tap.order.id === Tap.Plots) this.put(tap, new Int32Array(0), 0);
    this.toldEvents = events;
    this.send();
  }

  private sample(tap: OpenTap, { words, length, events }: Batch): void {
    const { order, throttle } = tap;
    const { every = 1, flaggedOnly, triggerType } = order;
    const isUnfiltered = !flaggedOnly && triggerType === undefined;
    let event = this.header[SampleRecord.Events] - events + 1;
    if (isUnfiltered && tap.toSkip >= events) return void (tap.toSkip -= events);
    if (isUnfiltered && every === 1) {
      throttle.offer(events, length);
      if (!throttle.isOverloaded)
        return void (this.put(tap, words.subarray(0, length), event) || (tap.missed += events));
      // Only the first few are looked at, so that the cost does not grow with the rate.
      let [end, taken] = [0, 0];
      for (; end < length && throttle.admits(endOfRob(words, end) - end); taken++) end = endOfRob(words, end);
      const isPut = taken > 0 && this.put(tap, words.subarray(0, end), event);
      tap.missed += isPut ? events - taken : events;
      return;
    }
    for (let rob = 0, end; rob < length; rob = end, event++) {
      end = endOfRob(words, rob);
      if (!passes(order, words, rob) || tap.toSkip-- > 0) continue;
      tap.toSkip = every - 1;
      throttle.offer(1, end - rob);
      const isDue = !throttle.isOverloaded || throttle.admits(end - rob);
      // Nobody asks how many flagged events were missed.
      if (!isDue && order.id === Tap.Flagged) return;
      if (!isDue || !this.put(tap, words.subarray(rob, end), event)) tap.missed++;
    }
  }

  private put(tap: OpenTap, robs: Int32Array, firstEvent: number): boolean {
    const { header, outbox } = this;
    const sizeBytes = SampleRecord.HeaderBytes + 8 * Math.ceil(robs.length / 2);
    const share = tap.order.id === Tap.Flagged || robs.length === 0 ? 1 : COMMON_SHARE;
    if (this.usedBytes + sizeBytes > share * this.ring.capacityBytes) return false;
    this.usedBytes += sizeBytes;
    header[SampleRecord.SizeBytes] = sizeBytes;
    header[SampleRecord.Words] = robs.length;
    header[SampleRecord.Tap] = tap.order.id;
    header[SampleRecord.Missed] = tap.missed;
    header[SampleRecord.FirstEvent] = firstEvent;
    tap.missed = 0;
    const bytes = new Uint8Array(robs.buffer, robs.byteOffset, robs.byteLength);
    if (this.outboxBytes + sizeBytes > OUTBOX_BYTES)
      this.send(this.headerBytes, bytes, new Uint8Array(bytes.length % 8));
    else {
      outbox.set(this.headerBytes, this.outboxBytes);
      outbox.set(bytes, this.outboxBytes + SampleRecord.HeaderBytes);
      this.outboxBytes += sizeBytes;
    }
    return true;
  }

  private send(...more: Uint8Array[]): void {
    this.ring.write(this.outbox.subarray(0, this.outboxBytes), ...more);
    this.outboxBytes = 0;
  }
}
