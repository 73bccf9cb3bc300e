import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs, waitUntil } from '../../libs/base/clock.js';
import { learnNames } from '../../libs/base/names.js';
import { makeRealtime } from '../../libs/base/realtime.js';
import { type App, type AppContext, hostApp } from '../../libs/cluster/app-host.js';
import { openRings } from '../../libs/cluster/open-rings.js';
import {
  type BuilderApi,
  type ConnectOrder,
  type DrainOrder,
  type RunOrder,
  STOP_DEADLINE_FACTOR,
} from '../../libs/cluster/protocol.js';
import { KernelEncoder } from '../../libs/container-kernel/kernel-encoder.js';
import { BUILDER_COUNTERS } from '../../libs/counters/layouts.js';
import type { Kind } from '../../libs/front-ends/kind.js';
import { kindOf } from '../../libs/front-ends/load.js';
import type { Loss, OutputName } from '../../libs/ledger/loss.js';
import type { ActiveSelection } from '../../libs/quality/sample-ring.js';
import { BusyLine } from '../../libs/rbcp/busy-line.js';
import { RingReader } from '../../libs/ring/ring-reader.js';
import { fileSeriesOf } from '../../libs/run-files/run-directory.js';
import { RunFileWriter } from '../../libs/run-files/run-file-writer.js';
import { BuildLoop } from './build-loop.js';
import { CaptureWriter } from './capture/capture-writer.js';
import { BuilderParts } from './core/builder-parts.js';
import { EventBuilder } from './core/event-builder.js';
import { LIVE_SEARCHES_PER_STEP } from './core/step.js';
import { Drain, type DrainLimits } from './drain.js';
import { FileSink } from './outputs/file-sink.js';
import { OutputAccount } from './outputs/output-account.js';
import { ReadoutLink } from './outputs/readout-link.js';
import { RosSink } from './outputs/ros-sink.js';
import type { Sink } from './outputs/sink.js';
import { Sampler } from './sampler.js';
import { discardStaleData } from './stale-data.js';

const Field = BUILDER_COUNTERS.app;
const LinkField = BUILDER_COUNTERS.link;
const DRAIN_POLL_MS = 5;
const LAST_BATCHES_MS = 1000;
const ORPHAN_LIMITS = { stallMs: 1000, deadlineMs: 2500 };

class BuilderApp implements App, BuilderApi {
  private readonly parts: BuilderParts;
  private readonly readoutLink?: ReadoutLink;
  private readonly encoders: Partial<Record<OutputName, KernelEncoder>> = {};
  private readonly sampler: Sampler;
  private loop?: BuildLoop;
  private capture?: CaptureWriter;
  private draining?: Promise<void>;
  private closing?: Promise<void>;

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
    const counters = this.startingCounters(order);
    if (parts.config.busy.line && order.resume !== 'withRings')
      await discardStaleData(parts, counters, order.removedLinks);
    const sinks = await this.openSinks(order, counters);
    for (const ring of parts.rings.values()) ring.refresh();
    try {
      this.capture = parts.config.capture ? new CaptureWriter(parts, order, counters) : undefined;
    } catch (error) {
      await Promise.all(sinks.map((sink) => sink.close(0, 0)));
      throw error;
    }
    const builder = new EventBuilder(parts, counters, {
      eventLimit: order.eventLimit,
      searchesPerStep: LIVE_SEARCHES_PER_STEP,
      onLoss: this.reportLoss,
    });
    builder.setRemovedLinks(order.removedLinks);
    const observers = [this.sampler, ...(this.capture ? [this.capture.watching(builder)] : [])];
    this.draining = this.closing = undefined;
    this.loop = new BuildLoop(context, builder, parts, sinks, observers);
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

  selectSamples(selections: ActiveSelection[]): void {
    this.sampler.select(selections);
  }

  drain({ triggersStopped }: DrainOrder): Promise<void> {
    return (this.draining ??= this.drainWithin(this.limitsOf(triggersStopped)));
  }

  closeOutputs({ triggersStopped }: DrainOrder): Promise<void> {
    return (this.closing ??= this.closeWithin(this.limitsOf(triggersStopped)));
  }

  async end({ isOrphaned }: { isOrphaned: boolean }): Promise<void> {
    // Outside a run, busy is on already, or the line is not ours.
    if (!isOrphaned || !this.loop) return;
    const { line } = this.parts.config.busy;
    this.context.log.write('FATAL', 'masterLost', 'The readout master has died. Holding busy and closing the outputs.');
    const triggersStopped = line !== undefined && (await new BusyLine(line).settled(1000));
    await (this.closing ??= this.closeWithin({ triggersStopped, ...ORPHAN_LIMITS }));
  }

  private readonly reportLoss = (loss: Loss): void => this.context.notify({ kind: 'loss', loss });

  private limitsOf(triggersStopped: boolean): DrainLimits {
    const stallMs = this.parts.config.stopTimeoutMs;
    return { triggersStopped, stallMs, deadlineMs: STOP_DEADLINE_FACTOR * stallMs };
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

  /** A builder that took over in mid-STOP has not drained yet. */
  private async closeWithin(limits: DrainLimits): Promise<void> {
    const { loop, context } = this;
    if (!loop) return;
    await (this.draining ??= this.drainWithin(limits));
    this.sampler.flush();
    context.log.endFloods();
    this.capture?.close();
    await Promise.all(loop.queue.sinks.map((sink) => sink.close(loop.builder.counters[Field.events], limits.stallMs)));
    loop.close();
    this.loop = undefined;
  }

  /** Zeros for a new run, or the checkpoint that the last builder left in the counter block. */
  private startingCounters({ runNumber, resume }: RunOrder): Float64Array {
    const counters = this.context.block.values.slice();
    if (!resume) counters.fill(0)[Field.runNumber] = runNumber;
    if (resume === 'withoutRings') counters[Field.hasTriggers] = 0;
    for (const [link, ring] of resume ? this.parts.rings : []) {
      const row = BUILDER_COUNTERS.row(counters, link);
      // What was in a ring at the checkpoint is either taken again, or lost.
      if (resume === 'withoutRings') row[LinkField.discardedBytes] += row[LinkField.leftoverBytes];
      else {
        row[LinkField.takenBytes] -= row[LinkField.leftoverBytes];
        ring.refresh();
        ring.release(row[LinkField.position]);
      }
    }
    return counters;
  }

  private async openSinks(
    { runNumber, directory, filesBefore, resume, hasRosAll }: RunOrder,
    counters: Float64Array,
  ): Promise<Sink[]> {
    const { config } = this.parts;
    const { file } = config.output;
    const accountOf = (output: OutputName): OutputAccount => {
      const event = counters[Field[`${output}Events`]];
      const l1id = event > 0 && event === counters[Field.events] ? counters[Field.lastL1id] : null;
      return new OutputAccount(output, { event, l1id }, this.reportLoss);
    };
    const writer = file && new RunFileWriter(fileSeriesOf(config, file, runNumber, directory), this.encoders.file);
    if (writer) await FileSink.prepare(writer, counters, filesBefore);
    const ros = this.readoutLink && new RosSink(this.readoutLink, accountOf('ros'), this.encoders.ros as KernelEncoder);
    if (resume && !hasRosAll) ros?.takeOver(counters);
    const sinks: Sink[] = ros ? [ros] : [];
    if (writer) sinks.push(new FileSink(writer, accountOf('file'), this.context));
    for (const sink of sinks) sink.checkpoint(counters);
    return sinks;
  }
}

hostApp(async (context) => {
  const topic = { severity: 'ERROR', id: 'frontEndFailed', what: 'failures of the front end' } as const;
  const onFailure = (problem: string): void =>
    context.log.repeated(topic, () => {
      context.notify({ kind: 'loss', loss: { cause: 'frontEndFailed', problem } });
      return `${problem} The events that it touches are flagged.`;
    });
  return new BuilderApp(context, await kindOf(context.config, onFailure));
});
