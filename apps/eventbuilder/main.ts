import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs, waitUntil } from '../../libs/base/clock.js';
import { learnNames } from '../../libs/base/network/names.js';
import { makeRealtime } from '../../libs/base/os/realtime.js';
import { tuneForDataflow } from '../../libs/base/os/v8-flags.js';
import { type App, type AppContext, hostApp } from '../../libs/processes/app/app-host.js';
import { openRings } from '../../libs/processes/app/open-rings.js';
import {
  type BuilderApi,
  type ConnectOrder,
  type DrainOrder,
  type RunOrder,
  STOP_DEADLINE_FACTOR,
} from '../../libs/processes/app/protocol.js';
import { isTtc } from '../../libs/schema/links.js';
import { KernelEncoder } from '../../libs/kernel/container/kernel-encoder.js';
import { BUILDER_COUNTERS } from '../../libs/runtime/counters/layouts.js';
import type { Kind } from '../../libs/front-ends/kind.js';
import { kindOf } from '../../libs/front-ends/load.js';
import type { Loss, OutputName } from '../../libs/run-record/ledger/loss.js';
import type { TapOrder } from '../../libs/analysis/live/sample-ring.js';
import type { ReplacedValues } from '../../libs/sitcp/registers/setting.js';
import { RingReader } from '../../libs/ring/ring-reader.js';
import { fileSeriesOf } from '../../libs/run-files/writing/file-series.js';
import { removeFile, RunFileWriter } from '../../libs/run-files/writing/run-file-writer.js';
import { BuildLoop, type SpillParts } from './build-loop.js';
import { CaptureWriter } from './capture/capture-writer.js';
import { BuilderParts } from './core/builder-parts.js';
import { EventBuilder } from './core/event-builder.js';
import { Drain, type DrainLimits } from './drain.js';
import { leaveBoardsSafe } from './orphan.js';
import { FileSink } from './outputs/file-sink.js';
import { OutputAccount } from './outputs/output-account.js';
import { ReadoutLink } from './outputs/readout-link.js';
import { RosSink } from './outputs/ros-sink.js';
import { Selector } from './outputs/selector.js';
import type { Sink } from './outputs/sink.js';
import { Sampler } from './sampling/sampler.js';
import { SpillWatch } from './spill-watch.js';
import { discardStaleData } from './stale-data.js';
import { startingCounters } from './starting-counters.js';

const Field = BUILDER_COUNTERS.app;
const DRAIN_POLL_MS = 5;
const LAST_BATCHES_MS = 1000;
const ORPHAN_LIMITS = { stallMs: 1000, deadlineMs: 2500 };

class BuilderApp implements App, BuilderApi {
  private readonly parts: BuilderParts;
  private readonly readoutLink?: ReadoutLink;
  private readonly encoders: Partial<Record<OutputName, KernelEncoder>> = {};
  private readonly sampler: Sampler;
  private readonly selector?: Selector;
  private loop?: BuildLoop;
  private capture?: CaptureWriter;
  private draining?: Promise<void>;
  private closing?: Promise<void>;
  /** Register values to restore if the master dies. Set while the boards may be running. */
  private replaced?: ReplacedValues[];

  constructor(
    private readonly context: AppContext,
    kind: Kind,
  ) {
    const { config, log } = context;
    const { arena, memories } = openRings(context);
    const rings = new Map(memories.map(([link, memory]) => [link, new RingReader(memory)]));
    this.parts = new BuilderParts(config, kind, rings, arena, log);
    for (const name of ['file', 'ros'] as const) {
      const output = config.output[name];
      if (output) this.encoders[name] = new KernelEncoder(output.format, output.crc, this.parts.workspace);
    }
    this.sampler = new Sampler(context.samples as number);
    if (config.select) this.selector = new Selector(config, kind);
    if (config.output.ros) this.readoutLink = new ReadoutLink(config.output.ros, log);
    if (config.realtime) makeRealtime();
  }

  async connect({ timeoutMs, names }: ConnectOrder): Promise<string[]> {
    learnNames(names);
    if (!this.readoutLink) return [];
    const { connection, description } = this.readoutLink;
    connection.start();
    return (await waitUntil(() => connection.isOpen, timeoutMs)) ? [] : [`${description} (${connection.failure})`];
  }

  disconnect(): void {
    this.readoutLink?.connection.stop();
  }

  async start(order: RunOrder): Promise<void> {
    const { context, parts } = this;
    const counters = startingCounters(context.block.values, order, parts);
    this.replaced = order.replaced;
    if (order.quietLinks) await discardStaleData(parts, counters, order.quietLinks, order.heldSinceMs);
    const sinks = await this.openSinks(order, counters);
    for (const ring of parts.rings.values()) ring.refresh();
    try {
      this.capture = parts.config.capture ? await CaptureWriter.open(parts, order, counters) : undefined;
    } catch (error) {
      await Promise.all(sinks.map((sink) => sink.close(0, 0)));
      throw error;
    }
    const builder = this.builderOf(order, counters, order.removedLinks);
    const observers = [this.sampler, ...(this.capture ? [this.capture] : [])];
    this.sampler.beginRun(order.runNumber, counters[Field.events]);
    this.draining = this.closing = undefined;
    this.loop = new BuildLoop(
      context,
      builder,
      parts,
      sinks,
      observers,
      this.spillPartsOf(order, counters),
      this.capture,
    );
  }

  async leaveRos(): Promise<boolean> {
    const { loop, readoutLink } = this;
    if (!loop || !readoutLink) return true;
    loop.stop();
    return (await waitUntil(() => loop.queue.isEmpty, LAST_BATCHES_MS)) && readoutLink.leave();
  }

  setRemovedLinks(links: number[]): void {
    this.loop?.builder.setRemovedLinks(links);
  }

  beginAgain(links: number[]): void {
    this.loop?.beginAgain(links);
    if (links.some((link) => isTtc(this.parts.config.links[link]))) this.encoders.file?.clock.dropAnchor();
  }

  noteBoardsStopped(): void {
    this.replaced = undefined;
  }

  noteReplaced(replaced: ReplacedValues[]): void {
    this.replaced = replaced;
  }

  selectSamples(taps: TapOrder[]): void {
    this.sampler.select(taps);
  }

  endWithSpill(): void {
    if (this.loop?.spills) this.loop.spills.watch.softEventLimit = 0;
  }

  drain(order: DrainOrder): Promise<void> {
    return (this.draining ??= this.drainWithin(this.limitsOf(order)));
  }

  closeOutputs(order: DrainOrder): Promise<void> {
    if (!order.isFollowed) this.noteBoardsStopped();
    return (this.closing ??= this.closeWithin(this.limitsOf(order)));
  }

  async end({ isOrphaned }: { isOrphaned: boolean }): Promise<void> {
    const { config, log } = this.context;
    // Outside a run, busy is already on and the boards are stopped, or they are not ours to touch.
    if (!isOrphaned || !(this.loop ?? this.replaced)) return;
    log.write('FATAL', 'masterLost', 'The readout master has died. Holding busy and closing the outputs.');
    const triggersStopped = await leaveBoardsSafe(config, this.replaced ?? [], log);
    await (this.closing ??= this.closeWithin({ triggersStopped, ...ORPHAN_LIMITS }));
  }

  private readonly reportLoss = (loss: Loss): void => this.context.notify({ kind: 'loss', loss });

  private builderOf(
    { runType, eventLimit }: RunOrder,
    counters: Float64Array,
    removedLinks: readonly number[],
  ): EventBuilder {
    const builder = new EventBuilder(this.parts, counters, { runType, eventLimit, onLoss: this.reportLoss });
    builder.setRemovedLinks(removedLinks);
    return builder;
  }

  private spillPartsOf(order: RunOrder, counters: Float64Array): SpillParts | undefined {
    const { context, parts } = this;
    if (!parts.config.scalers && !parts.config.spill) return undefined;
    const rewind = ({ removedLinks, phase }: EventBuilder): EventBuilder => {
      const committed = startingCounters(context.block.values, { ...order, resume: 'withRings' }, parts);
      // The scalers and spills behind these are counted up to the run's end, and stay.
      counters.set(committed.subarray(0, BUILDER_COUNTERS.valueCount(parts.config.links.length)));
      const builder = this.builderOf(order, counters, removedLinks);
      builder.enter(phase);
      return builder;
    };
    return { watch: new SpillWatch(context, parts, counters, order), rewind };
  }

  private limitsOf({ triggersStopped, cutsAtOnce, passesLimit }: DrainOrder): DrainLimits {
    const stallMs = this.parts.config.stopTimeoutMs;
    return { triggersStopped, cutsAtOnce, passesLimit, stallMs, deadlineMs: STOP_DEADLINE_FACTOR * stallMs };
  }

  private async drainWithin(limits: DrainLimits): Promise<void> {
    const { loop } = this;
    if (!loop) return;
    const drain = new Drain(loop, limits, monotonicMs());
    do await sleep(DRAIN_POLL_MS);
    while (!drain.poll(monotonicMs()));
    loop.stop();
    loop.builder.finish(limits.triggersStopped);
  }

  /** Drains and closes the outputs. It drains too because a builder restarted during STOP has not done so. */
  private async closeWithin(limits: DrainLimits): Promise<void> {
    const { loop, context } = this;
    if (!loop) return;
    await (this.draining ??= this.drainWithin(limits));
    this.sampler.flush();
    context.log.endFloods();
    await this.capture?.close();
    await Promise.all(loop.queue.sinks.map((sink) => sink.close(loop.builder.counters[Field.events], limits.stallMs)));
    loop.close();
    this.loop = undefined;
  }

  private async openSinks(
    { runNumber, directory, runType, filesBefore, resume, followsOn, isRetry, hasRosAll, startedAtMs }: RunOrder,
    counters: Float64Array,
  ): Promise<Sink[]> {
    const { config, hasOrbits } = this.parts;
    const { file } = config.output;
    const accountOf = (output: OutputName): OutputAccount => {
      const event = counters[Field[`${output}Events`]] + (output === 'file' ? counters[Field.rejectedEvents] : 0);
      const l1id = event > 0 && event === counters[Field.events] ? counters[Field.lastL1id] : null;
      return new OutputAccount(output, { event, l1id }, this.reportLoss);
    };
    const series = file && {
      ...fileSeriesOf({ ...config, runType }, file, runNumber, directory),
      startedAtMs,
      hasOrbits,
    };
    const writer = series && new RunFileWriter(series, this.encoders.file);
    // What a builder that died as it began the run has left has no event that counts.
    if (series && isRetry) await removeFile(series, filesBefore + 1);
    if (writer) await FileSink.prepare(writer, counters, filesBefore);
    const ros = this.readoutLink && new RosSink(this.readoutLink, accountOf('ros'), this.encoders.ros as KernelEncoder);
    if (resume && !hasRosAll) ros?.takeOver(counters);
    if (followsOn) ros?.followOn();
    const sinks: Sink[] = ros ? [ros] : [];
    this.selector?.beginRun(counters);
    if (writer) sinks.push(new FileSink(writer, accountOf('file'), this.context, this.selector));
    for (const sink of sinks) sink.checkpoint(counters);
    return sinks;
  }
}

tuneForDataflow();
hostApp(async (context) => {
  const topic = { severity: 'ERROR', id: 'frontEndFailed', what: 'failures of the front end' } as const;
  const onFailure = (problem: string): void =>
    context.log.repeated(topic, () => {
      context.notify({ kind: 'loss', loss: { cause: 'frontEndFailed', problem } });
      return `${problem} The events that it touches are flagged.`;
    });
  return new BuilderApp(context, await kindOf(context.config, onFailure));
});
