import { monotonicMs } from '../../../libs/base/clock.js';
import type { Batch } from '../assembly/batch.js';
import type { Sink } from './sink.js';

/** A queued batch, with the builder's counters as they stood after it. */
interface Parcel {
  batch: Batch;
  counters: Float64Array;
  awaitedSinks: Set<Sink>;
  queuedMs: number;
}

/**
 * A fixed set of batches, each of which goes to every sink, in order. When the last sink has taken one, its counters
 * are committed. With all batches on their way, the builder has to wait: that is how XOFF reaches the rings.
 */
export class OutputQueue {
  lastProgressMs = monotonicMs();
  private readonly free: Parcel[];
  private readonly queued: Parcel[] = [];
  private readonly busySinks = new Set<Sink>();

  constructor(
    batches: readonly Batch[],
    readonly sinks: readonly Sink[],
    valueCount: number,
    private readonly commit: (counters: Float64Array) => void,
  ) {
    this.free = batches.map((batch) => {
      batch.clear();
      return { batch, counters: new Float64Array(valueCount), awaitedSinks: new Set(), queuedMs: 0 };
    });
  }

  /** The free batch that was used last, since it is the most likely to be in the cache. */
  get freeBatch(): Batch | undefined {
    return this.free.at(-1)?.batch;
  }

  get isEmpty(): boolean {
    return this.queued.length === 0;
  }

  /** The sinks that have kept the oldest batch waiting for longer than `waitMs`. */
  sinksSlowerThan(waitMs: number, nowMs: number): Sink[] {
    const [oldest] = this.queued;
    return oldest && nowMs - oldest.queuedMs > waitMs ? [...oldest.awaitedSinks] : [];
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
    this.queued.push(this.free.pop() as Parcel);
    for (const sink of this.sinks) parcel.awaitedSinks.add(sink);
    for (const sink of this.sinks) if (!this.busySinks.has(sink)) void this.feed(sink);
  }

  private async feed(sink: Sink): Promise<void> {
    this.busySinks.add(sink);
    for (let parcel = this.nextFor(sink); parcel; parcel = this.nextFor(sink)) {
      await sink.write(parcel.batch);
      sink.checkpoint(parcel.counters);
      parcel.awaitedSinks.delete(sink);
      if (parcel.awaitedSinks.size === 0) this.retireOldest();
    }
    this.busySinks.delete(sink);
  }

  private nextFor(sink: Sink): Parcel | undefined {
    return this.queued.find(({ awaitedSinks }) => awaitedSinks.has(sink));
  }

  private retireOldest(): void {
    const parcel = this.queued.shift() as Parcel;
    this.lastProgressMs = monotonicMs();
    parcel.batch.clear();
    this.free.push(parcel);
    this.commit(parcel.counters);
  }
}
