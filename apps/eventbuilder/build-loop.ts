import { monotonicMs } from '../../libs/base/clock.js';
import type { AppContext } from '../../libs/processes/app/app-host.js';
import type { AccountNotice, StallCause } from '../../libs/processes/app/protocol.js';
import { BUILDER_COUNTERS } from '../../libs/runtime/counters/layouts.js';
import type { MarkedRange } from '../../libs/run-record/ledger/event-ranges.js';
import { Doorbell } from '../../libs/ring/doorbell.js';
import type { RingReader } from '../../libs/ring/ring-reader.js';
import type { Batch } from './assembly/batch.js';
import type { BuilderParts } from './core/builder-parts.js';
import type { EventBuilder } from './core/event-builder.js';
import { OutputQueue } from './outputs/output-queue.js';
import type { BatchTaker, Sink } from './outputs/sink.js';
import type { SpillWatch } from './spill-watch.js';
import { WorkingClock } from './working-clock.js';

const Field = BUILDER_COUNTERS.app;
const POLL_MS = 1;
const IDLE_POLL_MS = 5;
/** With a doorbell and nothing coming, the timer is only for the time-outs. */
const ASLEEP_POLL_MS = 25;
const IDLE_AFTER_MS = 250;
/** A batch that waits this long for a sink counts as blocked. */
const HELD_UP_MS = 20;
const XOFF_LINGER_MS = 200;
const MARKS_MS = 100;

/** Called after each step of the builder, to capture its input or sample its output. */
export interface StepObserver {
  observe(batch: Batch, nowMs: number, builder: EventBuilder): void;
  observeNewBeginning?(links: readonly number[]): void;
}

/** What a run with scalers or spills needs. */
export interface SpillParts {
  watch: SpillWatch;
  /** Gives a builder in place of this one, which goes on from the last commit. */
  rewind(builder: EventBuilder): EventBuilder;
}

/** Runs the `EventBuilder` for one run: schedules its steps, sleeps when idle, and commits what was written. */
export class BuildLoop {
  readonly queue: OutputQueue;
  /** Whether the last step found nothing to build. */
  isIdle = false;
  readonly clock = new WorkingClock();
  private readonly positions: [RingReader, Float64Array][];
  private readonly doorbell?: Doorbell;
  private timer?: NodeJS.Timeout;
  private isStopped = false;
  private lastWorkMs = monotonicMs();
  private lastXoffMs = -Infinity;
  private stallCauses = '';
  private hasToldOfLimit = false;
  /** Flagged event ranges, held until their events are committed: a restarted builder might build them differently. */
  private marks?: AccountNotice & { kind: 'marks' };
  private marksMs = 0;
  private markedEvents = 0;
  /** Ranges that were taken from the builder before a step that might be undone. */
  private readonly savedRanges: MarkedRange[] = [];

  constructor(
    private readonly context: AppContext,
    public builder: EventBuilder,
    { rings, batches, arena, config }: BuilderParts,
    sinks: readonly Sink[],
    private readonly observers: readonly StepObserver[],
    readonly spills?: SpillParts,
    capture?: BatchTaker,
  ) {
    this.queue = new OutputQueue(batches, sinks, builder.counters.length, (counters) => this.commit(counters), capture);
    this.positions = [...rings].map(([link, ring]) => [ring, BUILDER_COUNTERS.row(context.block.values, link)]);
    if (config.layout === 'threads') this.doorbell = new Doorbell(arena);
    // A restarted builder must find this run in the counter block, even if no batch was ever written.
    builder.checkpoint();
    context.block.values.set(builder.counters);
    context.block.publish();
    this.turn();
  }

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.timer);
    // Ends the wait, which would otherwise keep this run's builder in memory.
    this.doorbell?.ring();
    this.context.notify({ kind: 'stallCauses', stallCauses: [] });
  }

  /** Tells the builder that these links' counters were reset, after one step to take in what they sent before. */
  beginAgain(links: readonly number[]): void {
    const batch = this.nextBatch;
    if (!batch) return;
    this.step(batch, monotonicMs());
    this.builder.beginAgain(links);
    this.spills?.watch.beginAgain(links);
    for (const observer of this.observers) observer.observeNewBeginning?.(links);
  }

  /** Publishes the final counters. Call it once all batches are written. */
  close(): void {
    const { builder } = this;
    this.spills?.watch.close();
    builder.checkpoint();
    for (const sink of this.queue.sinks) sink.checkpoint(builder.counters);
    this.commit(builder.counters);
    this.takeMarks();
    this.commit(builder.counters);
    this.context.block.publish();
  }

  /** A step can be undone only if all before it are committed. */
  private get nextBatch(): Batch | undefined {
    return this.spills?.watch.mayEndInBatch && !this.queue.isEmpty ? undefined : this.queue.freeBatch;
  }

  private readonly turn = (): void => {
    if (this.isStopped) return;
    // Listen before reading the rings, so that no wake-up is missed in between.
    this.doorbell?.listen(this.wake);
    const nowMs = monotonicMs();
    const slowSinks = this.queue.sinksSlowerThan(HELD_UP_MS, nowMs);
    this.clock.tick(nowMs, slowSinks.length > 0);
    const batch = this.nextBatch;
    const hasMore = batch !== undefined && this.step(batch, nowMs);
    this.reportStallCauses(slowSinks, nowMs);
    if (hasMore) setImmediate(this.turn);
    else this.timer = setTimeout(this.wake, this.pollMs(nowMs));
  };

  private pollMs(nowMs: number): number {
    const hasWorkedLately = nowMs - this.lastWorkMs < IDLE_AFTER_MS;
    if (!this.doorbell) return hasWorkedLately ? POLL_MS : IDLE_POLL_MS;
    if (!this.nextBatch) return POLL_MS;
    return hasWorkedLately ? IDLE_POLL_MS : ASLEEP_POLL_MS;
  }

  private readonly wake = (): void => {
    if (!this.timer) return;
    clearTimeout(this.timer);
    this.timer = undefined;
    this.turn();
  };

  /** Returns whether more is likely to be waiting. */
  private step(batch: Batch, nowMs: number): boolean {
    const events = this.spills
      ? this.buildToEndOfSpill(batch, this.spills)
      : this.builder.step(batch, this.clock.nowMs);
    const { builder, clock } = this;
    this.isIdle = events === 0;
    const hasMore = !batch.hasRoom;
    const builtMs = (batch.builtMs = monotonicMs());
    for (const observer of this.observers) observer.observe(batch, clock.nowMs, builder);
    if (events > 0) builder.counters[Field.buildMs] += builtMs - nowMs;
    if (nowMs - this.marksMs > MARKS_MS) this.takeMarks();
    this.queue.submit(builder.counters, nowMs);
    if (events > 0) builder.counters[Field.outputMs] += (this.lastWorkMs = monotonicMs()) - builtMs;
    return hasMore;
  }

  /** If the run ends within the batch, that is built again up to there, and the rest stays in the rings. */
  private buildToEndOfSpill(batch: Batch, spills: SpillParts): number {
    const [{ watch }, { nowMs }] = [spills, this.clock];
    watch.tick(nowMs, this.builder.isWaiting);
    if (watch.isRunOver) this.builder.eventLimit = watch.events;
    if (watch.mayEndInBatch) this.savedRanges.push(...this.builder.counts.ranges.take());
    const isCounted = watch.isRunOver;
    const built = this.builder.step(batch, nowMs);
    const own = isCounted ? built : watch.count(batch, nowMs);
    if (own === built) return built;
    batch.clear();
    this.builder = spills.rewind(this.builder);
    this.builder.eventLimit = watch.events;
    return this.builder.step(batch, nowMs);
  }

  /** Publishes the counters, then frees ring space, so that a restarted builder finds all it has yet to build. */
  private commit(counters: Float64Array): void {
    const { block } = this.context;
    const position = BUILDER_COUNTERS.link.position;
    block.values.set(counters);
    if (this.positions.some(([ring, row]) => row[position] !== ring.start)) {
      block.publish();
      for (const [ring, row] of this.positions) ring.release(row[position]);
    }
    if (!this.marks || counters[Field.events] < this.marks.upToEvent) return;
    block.publish();
    this.context.notify(this.marks);
    this.marks = undefined;
  }

  private takeMarks(): void {
    if (this.marks) return;
    const upToEvent = this.builder.counters[Field.events];
    if (upToEvent > this.markedEvents)
      this.marks = {
        kind: 'marks',
        ranges: [...this.savedRanges.splice(0), ...this.builder.counts.ranges.take()],
        upToEvent,
      };
    this.markedEvents = upToEvent;
    this.marksMs = monotonicMs();
  }

  private reportStallCauses(slowSinks: Sink[], nowMs: number): void {
    const stallCauses: StallCause[] = [];
    const failing = this.queue.sinks.filter(({ advice }) => advice !== undefined);
    if (slowSinks.some((sink) => sink.name === 'ros' && !failing.includes(sink))) this.lastXoffMs = nowMs;
    if (nowMs - this.lastXoffMs < XOFF_LINGER_MS) stallCauses.push('xoff');
    for (const { name } of failing) stallCauses.push(`${name}Failed`);
    if (this.builder.isTtcSilent) stallCauses.push('ttcSilent');
    const state = [...stallCauses, ...failing.map(({ advice }) => advice)].join();
    if (state !== this.stallCauses) {
      const advice = Object.fromEntries(failing.map(({ name, advice }) => [name, advice]));
      this.context.notify({ kind: 'stallCauses', stallCauses, advice });
    }
    this.stallCauses = state;

    if (this.builder.hasReachedLimit && this.queue.isEmpty && !this.hasToldOfLimit) {
      this.hasToldOfLimit = true;
      this.context.notify({ kind: 'eventLimitReached' });
    }
  }
}
