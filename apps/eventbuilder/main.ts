import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs, waitUntil } from '../../libs/base/clock.js';
import { reasonOf, SrodError } from '../../libs/base/errors.js';
import { makeRealtime } from '../../libs/base/realtime.js';
import { type App, type AppContext, hostApp } from '../../libs/cluster/app-host.js';
import { openRings } from '../../libs/cluster/open-rings.js';
import { type BuilderApi, type DrainResult, type RunOrder, STOP_DEADLINE_FACTOR } from '../../libs/cluster/protocol.js';
import { BUILDER_COUNTERS } from '../../libs/counters/layouts.js';
import type { Kind } from '../../libs/front-ends/kind.js';
import { kindOf } from '../../libs/front-ends/load.js';
import type { ActiveSelection } from '../../libs/quality/sample-ring.js';
import { BusyLine } from '../../libs/rbcp/busy-line.js';
import { RingReader } from '../../libs/ring/ring-reader.js';
import { fileSeriesOf } from '../../libs/run-files/run-directory.js';
import { BuildLoop } from './build-loop.js';
import { CaptureWriter } from './capture/capture-writer.js';
import { BuilderParts } from './core/builder-parts.js';
import { EventBuilder } from './core/event-builder.js';
import { Drain } from './drain.js';
import { FileSink } from './outputs/file-sink.js';
import { ReadoutLink } from './outputs/readout-link.js';
import { RosSink } from './outputs/ros-sink.js';
import type { Sink } from './outputs/sink.js';
import { Sampler } from './sampler.js';
import { discardStaleData } from './stale-data.js';

const Field = BUILDER_COUNTERS.app;
const LinkField = BUILDER_COUNTERS.link;
const DRAIN_POLL_MS = 5;
const ORPHAN_LIMITS = { stallMs: 1000, deadlineMs: 2500 };

class BuilderApp implements App, BuilderApi {
  private readonly parts: BuilderParts;
  private readonly readoutLink?: ReadoutLink;
  private readonly sampler: Sampler;
  private loop?: BuildLoop;
  private capture?: CaptureWriter;

  constructor(
    private readonly context: AppContext,
    kind: Kind,
  ) {
    const { config, log } = context;
    const { arena, memories } = openRings(context);
    const rings = new Map(memories.map(([link, memory]) => [link, new RingReader(memory)]));
    this.parts = new BuilderParts(config, kind, rings, arena, log);
    this.sampler = new Sampler(context.samples as number);
    if (config.output.ros) this.readoutLink = new ReadoutLink(config.output.ros, log);
    if (config.realtime) makeRealtime();
  }

  async connect({ timeoutMs }: { timeoutMs: number }): Promise<string[]> {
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
    this.capture = parts.config.capture ? new CaptureWriter(parts, order, counters) : undefined;
    const builder = new EventBuilder(parts, counters, { eventLimit: order.eventLimit, onGap: this.reportGap });
    builder.setRemovedLinks(order.removedLinks);
    const observers = [this.sampler, ...(this.capture ? [this.capture.watching(builder)] : [])];
    this.loop = new BuildLoop(context, builder, parts, sinks, observers);
  }

  setRemovedLinks(links: number[]): void {
    this.loop?.builder.setRemovedLinks(links);
  }

  selectSamples(selections: ActiveSelection[]): void {
    this.sampler.select(selections);
  }

  drain({ triggersStopped }: { triggersStopped: boolean }): Promise<DrainResult> {
    const stallMs = this.parts.config.stopTimeoutMs;
    return this.drainWithin(triggersStopped, { stallMs, deadlineMs: STOP_DEADLINE_FACTOR * stallMs });
  }

  async closeOutputs(): Promise<void> {
    const { loop, context } = this;
    if (!loop) return;
    this.loop = undefined;
    loop.stop();
    for (const [link, ring] of this.parts.rings) {
      BUILDER_COUNTERS.row(context.block.values, link)[LinkField.leftoverBytes] = ring.bytesFrom(ring.start);
    }
    context.block.publish();
    this.sampler.flush();
    context.log.endFloods();
    this.capture?.close();
    for (const sink of loop.queue.sinks) {
      await sink.close().catch((cause) => {
        throw new SrodError(`Cannot close the run file: ${reasonOf(cause)}. It reads up to its last whole event.`);
      });
    }
  }

  async end({ isOrphaned }: { isOrphaned: boolean }): Promise<void> {
    if (!isOrphaned) return;
    const { line } = this.parts.config.busy;
    this.context.log.write('FATAL', 'masterLost', 'The readout master has died. Holding busy and closing the outputs.');
    const triggersStopped = line !== undefined && (await new BusyLine(line).settled(1000));
    await this.drainWithin(triggersStopped, ORPHAN_LIMITS);
    await this.closeOutputs();
  }

  private readonly reportGap = (afterL1id: number, resumedL1id: number): void => {
    const topic = { severity: 'WARNING', id: 'idMismatch', what: 'gaps in the trigger numbers' } as const;
    this.context.log.repeated(topic, () => `No board has the triggers between ${afterL1id} and ${resumedL1id}.`);
    this.context.notify({ kind: 'numbersSkipped', afterL1id, resumedL1id });
  };

  private async drainWithin(triggersStopped: boolean, limits: typeof ORPHAN_LIMITS): Promise<DrainResult> {
    const result: DrainResult = { givenUp: { file: 0, ros: 0 }, reasons: {} };
    const { loop } = this;
    if (!loop) return result;
    const drain = new Drain(loop, { triggersStopped, ...limits }, monotonicMs());
    do await sleep(DRAIN_POLL_MS);
    while (!drain.poll(monotonicMs()));
    loop.stop();
    for (const { name, events, obstacle } of loop.queue.sinks) {
      result.givenUp[name] = loop.builder.counters[Field.events] - events;
      result.reasons[name] = obstacle;
    }
    return result;
  }

  /** Zeros for a new run, or the checkpoint that the last builder left in the counter block. */
  private startingCounters({ runNumber, resume }: RunOrder): Float64Array {
    const counters = this.context.block.values.slice();
    if (!resume) counters.fill(0)[Field.runNumber] = runNumber;
    if (resume === 'withoutRings') counters[Field.hasTriggers] = 0;
    if (resume !== 'withRings') return counters;
    for (const [link, ring] of this.parts.rings) {
      ring.refresh();
      ring.release(BUILDER_COUNTERS.readLink(counters, link).position);
    }
    return counters;
  }

  private async openSinks({ runNumber, directory }: RunOrder, counters: Float64Array): Promise<Sink[]> {
    const { config, log } = this.parts;
    const { file } = config.output;
    const sinks: Sink[] = this.readoutLink ? [new RosSink(this.readoutLink, counters)] : [];
    if (file) sinks.push(await FileSink.open(fileSeriesOf(config, file, runNumber, directory), counters, log));
    for (const sink of sinks) sink.checkpoint(counters);
    return sinks;
  }
}

hostApp(async (context) => {
  const topic = { severity: 'ERROR', id: 'frontEndFailed', what: 'failures of the front end' } as const;
  const onFailure = (problem: string): void =>
    context.log.repeated(topic, () => {
      context.notify({ kind: 'frontEndFailed', problem });
      return `${problem} The events that it touches are flagged.`;
    });
  return new BuilderApp(context, await kindOf(context.config, onFailure));
});
