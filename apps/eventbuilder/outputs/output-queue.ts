import { monotonicMs } from '../../../libs/base/clock.js';
import type { Batch } from '../assembly/batch.js';
import type { BatchTaker, Sink } from './sink.js';

/** With this much on its way, no batch is begun. So with the usual payload limit, the queue holds under 4 MiB. */
const FULL_QUEUE_WORDS = 15 << 15;

/** A queued batch, with the builder's counters as they stood after it. */
interface Parcel {
  batch: Batch;
  counters: Float64Array;
  awaited: Set<BatchTaker>;
  queuedMs: number;
}

/**
 * A fixed set of batches, each of which goes to every sink, in order. When the last sink has taken one, its counters
 * are committed. While the queue is full, the builder has to wait: that is how XOFF reaches the rings.
 */
export class OutputQueue {
  lastProgressMs = monotonicMs();
  private readonly free: Parcel[];
  private readonly queued: Parcel[] = [];
  private queuedWords = 0;
  private readonly busy = new Set<BatchTaker>();
  private readonly takers: BatchTaker[];

  constructor(
    batches: readonly Batch[],
    readonly sinks: readonly Sink[],
    valueCount: number,
    private readonly commit: (counters: Float64Array) => void,
    capture?: BatchTaker,
  ) {
    this.takers = capture ? [capture, ...sinks] : [...sinks];
    this.free = batches.map((batch) => {
      batch.clear();
      return { batch, counters: new Float64Array(valueCount), awaited: new Set(), queuedMs: 0 };
    });
  }

  /** The free batch that was used last, since it is the most likely to be in the cache. */
  get freeBatch(): Batch | undefined {
    return this.queuedWords >= FULL_QUEUE_WORDS ? undefined : this.free.at(-1)?.batch;
  }

  get isEmpty(): boolean {
    return this.queued.length === 0;
  }

  /** The sinks that have kept the oldest batch waiting for longer than `waitMs`. */
  sinksSlowerThan(waitMs: number, nowMs: number): Sink[] {
    const [oldest] = this.queued;
    return oldest && nowMs - oldest.queuedMs > waitMs ? this.sinks.filter((sink) => oldest.awaited.has(sink)) : [];
  }

  /** Sends off the free batch. If that is empty, the counters are committed as soon as no batch is ahead of them. */
  submit(counters: Float64Array, nowMs: number): void {
    const parcel = this.free.at(-1) as Parcel;
    if (parcel.batch.events === 0) {
      if (!this.isEmpty) return;
      for (const sink of this.sinks) sink.checkpoint(counters);
      this.commit(counters);
      return;
    }
    parcel.counters.set(counters);
    parcel.queuedMs = nowMs;
    this.queuedWords += parcel.batch.length;
    this.queued.push(this.free.pop() as Parcel);
    for (const taker of this.takers) parcel.awaited.add(taker);
    for (const taker of this.takers) if (!this.busy.has(taker)) void this.feed(taker);
  }

  private async feed(taker: BatchTaker): Promise<void> {
    this.busy.add(taker);
    for (let parcel = this.nextFor(taker); parcel; parcel = this.nextFor(taker)) {
      await taker.write(parcel.batch);
      taker.checkpoint?.(parcel.counters);
      parcel.awaited.delete(taker);
      if (parcel.awaited.size === 0) this.retireOldest();
    }
    this.busy.delete(taker);
  }

  private nextFor(taker: BatchTaker): Parcel | undefined {
    return this.queued.find(({ awaited }) => awaited.has(taker));
  }

  private retireOldest(): void {
    const parcel = this.queued.shift() as Parcel;
    this.lastProgressMs = monotonicMs();
    this.queuedWords -= parcel.batch.length;
    parcel.batch.clear();
    this.free.push(parcel);
    this.commit(parcel.counters);
  }
}
