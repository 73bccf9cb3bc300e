import { isTtc } from '../../../libs/schema/links.js';
import { BUILDER_COUNTERS, LinkStanding } from '../../../libs/runtime/counters/layouts.js';
import { l1idAt } from '../../../libs/formats/files/containers.js';
import { type RunType, runWord } from '../../../libs/formats/rod.js';
import type { Loss, RunPosition } from '../../../libs/run-record/ledger/loss.js';
import type { RingReader } from '../../../libs/ring/ring-reader.js';
import type { Batch } from '../assembly/batch.js';
import { EventCounts } from '../assembly/event-counts.js';
import { EventWriter } from '../assembly/event-writer.js';
import { FragmentAssembler } from '../assembly/fragment-assembler.js';
import { type LinkInput, LinkData } from '../assembly/link-data.js';
import { FrameQueue } from '../framing/frame-queue.js';
import { Link } from '../matching/link.js';
import { Matcher } from '../matching/matcher.js';
import { History } from '../matching/triggers.js';
import { Phase } from '../matching/waiting.js';
import type { BuilderParts } from './builder-parts.js';
import { KernelDriver } from './kernel-driver.js';
import { LinkFaults, type FaultPosition } from './link-faults.js';
import { forgetPlace, restoreLinkState, recallTriggers, saveLinkState } from './link-memory.js';
import { TriggerLosses } from './trigger-losses.js';

const Field = BUILDER_COUNTERS.app;
const DRY_BYTES = 64;
const MOST_KERNEL_EVENTS = 1 << 20;

export interface RunSettings {
  /** Defaults to the configuration's run type. */
  runType?: RunType;
  eventLimit?: number;
  /** Called when triggers get no fragment. */
  onLoss?: (loss: Loss) => void;
}

/**
 * The builder's core, for one run: a synchronous step from rings to a batch. It has no sockets, timers or clock, so a
 * simulation or a replay can drive it. It never frees ring space: `counters` say how far the caller may.
 */
export class EventBuilder {
  removedLinks: readonly number[] = [];
  eventLimit: number;
  readonly counts: EventCounts;
  /** The enabled links, by their index in the configuration. */
  private readonly inputs = new Map<number, LinkInput & { row: Float64Array }>();
  private readonly history: History;
  private readonly matcher: Matcher;
  private readonly writer: EventWriter;
  private readonly kernel: KernelDriver | undefined;
  private readonly losses: TriggerLosses;
  /** Whether this builder has built an event yet. If so, the counters have its first L1ID. */
  private hasBuilt = false;
  /** Each ring's end position when `Phase.Cut` began. Later frames start no event. */
  private cuts?: Map<LinkInput, number>;

  /** `counters` are zeros with the run number, or the checkpoint of the builder that began the run. */
  constructor(
    parts: BuilderParts,
    readonly counters: Float64Array,
    { runType = parts.config.runType, eventLimit = Infinity, onLoss = () => {} }: RunSettings = {},
  ) {
    const { config, kind } = parts;
    const firstBoard = config.links.findIndex((link) => !isTtc(link));
    const history = (this.history = new History(parts.history, firstBoard > 0 || !kind.countsStraightOn));
    for (const index of parts.rings.keys()) this.inputs.set(index, this.createInput(parts, index));
    const inputs = [...this.inputs.values()];
    const links = inputs.map(({ link }) => link);
    this.eventLimit = eventLimit;
    this.matcher = new Matcher(links, history, {
      linkTimeoutMs: config.linkTimeoutMs,
      backedUpFill: Math.min(config.busy.assertAt, 0.5),
      busyFill: config.busy.line ? config.busy.releaseAt : Infinity,
    });
    this.takeOver(links);

    const data = config.links.map((_, index) => new LinkData(index - firstBoard, this.inputs.get(index)));
    const [[ttc], boards] = [data.slice(0, firstBoard), data.slice(firstBoard)];
    const source = {
      sourceId: config.sourceId | 0,
      rodVersion: parts.writer.rodVersion,
      runWord: runWord(runType, counters[Field.runNumber]),
    };
    const maxPayloadWords = Math.min(config.maxPayloadWords ?? Infinity, parts.payloadRoomWords);
    const assembler = new FragmentAssembler(source, parts.writer, maxPayloadWords, parts.payloadRoomWords);
    this.writer = new EventWriter(inputs[0].queue.view, ttc, boards, assembler, history);
    this.kernel =
      parts.kernel && new KernelDriver(parts.kernel, this.matcher, history, { source, maxPayloadWords, ttc, boards });
    this.counts = new EventCounts(counters, data);
    this.losses = new TriggerLosses(inputs, this.matcher, history, () => this.place, onLoss);
    this.kernel?.useLinks();
  }

  get phase(): Phase {
    return this.matcher.waiting.phase;
  }

  get hasReachedLimit(): boolean {
    return this.counters[Field.events] >= this.eventLimit;
  }

  /** Whether an event has begun to arrive, and the rest of it is still awaited. */
  get isWaiting(): boolean {
    return !this.hasReachedLimit && this.matcher.waiting.isWaiting;
  }

  /** Whether a time-out could change a link's state, even with all rings empty. */
  get isWatchingClock(): boolean {
    return this.matcher.links.some((link) => !link.isTrusted || link.owed > 0);
  }

  /** When bytes last came on the TTC link or, without one, on any link. */
  get lastInputMs(): number {
    const [first] = this.matcher.links;
    return first?.isTtc ? first.frames.lastInputMs : this.matcher.waiting.lastInputMs;
  }

  get isTtcSilent(): boolean {
    return this.matcher.waiting.isTtcSilent;
  }

  /** The run's position: the event count and the last L1ID. */
  get place(): RunPosition {
    const event = this.counters[Field.events];
    return {
      event,
      l1id: event === 0 ? null : this.hasTriggers ? this.history.lastId >>> 0 : this.counters[Field.lastL1id],
    };
  }

  /** Reports the triggers left unbuilt at the run's end. Those past the event limit or the cut do not count. */
  finish(triggersStopped: boolean): void {
    if (this.hasReachedLimit) return;
    if (!this.hasReachedCut()) this.losses.noteEnd(this.isWaiting);
    else if (triggersStopped) this.losses.noteEnd(true);
  }

  /** Moves to a later phase. An earlier one is ignored. */
  enter(phase: Phase): void {
    if (phase <= this.phase) return;
    this.matcher.waiting.phase = phase;
    if (phase >= Phase.Cut)
      this.cuts ??= new Map([...this.inputs.values()].map((input) => [input, input.queue.ring.end]));
  }

  /** `links` are indices into the configuration's links. Those that are no longer listed are restored. */
  setRemovedLinks(links: readonly number[]): void {
    this.removedLinks = links;
    for (const [index, { link }] of this.inputs) {
      if (links.includes(index) === (link.standing === LinkStanding.Removed)) continue;
      this.matcher.setRemoved(link, links.includes(index));
      this.kernel?.useLinks();
    }
  }

  /** Notes that these links' counters were reset while no trigger was in flight, and discards their old data. */
  beginAgain(links: readonly number[]): void {
    const chosen = links.flatMap((index) => this.inputs.get(index) ?? []);
    for (const { queue } of chosen) queue.discardAll(false);
    this.matcher.beginAgain(chosen.map(({ link }) => link));
    this.kernel?.useLinks();
  }

  /** Builds what it can into the batch, and returns how many events that was. */
  step(batch: Batch, nowMs: number): number {
    const { counters } = this;
    const { waiting } = this.matcher;
    const [eventsBefore, wordsBefore] = [counters[Field.events], batch.length];
    // Give up on a half-received frame a little before the silence counts as a pause.
    const stallMs = waiting.phase === Phase.Flushing ? 0 : 0.9 * waiting.briefMs;
    for (const { queue, link } of this.inputs.values()) {
      queue.refresh(nowMs, stallMs);
      if (link.standing === LinkStanding.Removed) queue.discardAll(true);
    }
    waiting.tick(nowMs);
    while (batch.hasRoom && !this.hasReachedLimit && !this.hasReachedCut()) {
      if (this.buildInKernel(batch) ? this.hasRunDry() : !this.buildOne(batch)) break;
    }
    if (!this.hasBuilt && batch.length > wordsBefore) counters[Field.firstL1id] = l1idAt(batch.words, wordsBefore);
    this.hasBuilt ||= batch.length > wordsBefore;
    counters[Field.builtBytes] += 4 * (batch.length - wordsBefore);
    this.checkpoint();
    batch.lastL1id = counters[Field.lastL1id];
    return counters[Field.events] - eventsBefore;
  }

  /** Writes the last L1ID and each link's position and state into the counters. Every step ends with this. */
  checkpoint(): void {
    const { counters } = this;
    counters[Field.hasTriggers] = Number(this.hasTriggers);
    if (this.hasTriggers) counters[Field.lastL1id] = this.history.lastId >>> 0;
    for (const { queue, link, row } of this.inputs.values()) {
      queue.checkpoint();
      saveLinkState(link, row);
    }
  }

  private get hasTriggers(): boolean {
    return this.history.count > 0 && !this.matcher.isAfterLoss;
  }

  private createInput({ config, formats, rings, log }: BuilderParts, index: number): LinkInput & { row: Float64Array } {
    const [own, format, row] = [config.links[index], formats[index], BUILDER_COUNTERS.row(this.counters, index)];
    const faults = new LinkFaults(own.name, row, log, () => this.position());
    const queue = new FrameQueue(format, rings.get(index) as RingReader, row, faults);
    const link = new Link(isTtc(own), format, queue, faults);
    restoreLinkState(link, row);
    return { config: own, queue, link, faults, row };
  }

  /** Goes on from the last trigger of an earlier builder or run, if there is one. */
  private takeOver(links: readonly Link[]): void {
    const { counters, history, matcher } = this;
    const lastId = counters[Field.lastL1id] | 0;
    if (counters[Field.hasTriggers] !== 0) return recallTriggers(history, lastId, links);
    if (counters[Field.events] + counters[Field.followsEvents] === 0) return;
    matcher.isAfterLoss = true;
    // Without ECRs, a trigger's number can only be counted on from the last.
    if (!history.hasEcr) history.append(lastId);
    for (const link of links) forgetPlace(link, history.hasEcr);
  }

  /** Whether no link has a frame left that came before the cut. */
  private hasReachedCut(): boolean {
    if (!this.cuts || this.matcher.trigger) return false;
    for (const [{ queue }, end] of this.cuts) if ((((queue.peek(0)?.position ?? end) - end) | 0) < 0) return false;
    this.matcher.waiting.noteIdle();
    return true;
  }

  private buildInKernel(batch: Batch): boolean {
    const { kernel } = this;
    const built = kernel?.build(batch, Math.min(this.eventLimit - this.counters[Field.events], MOST_KERNEL_EVENTS) | 0);
    if (!kernel || !built) return false;
    this.counts.add(built, this.history.lastId, kernel.flags);
    this.losses.noteFollowingOn();
    return true;
  }

  /** Whether a live link's ring is nearly empty, which is why the kernel usually stops. The step then ends. */
  private hasRunDry(): boolean {
    for (const { link, queue } of this.inputs.values())
      if (queue.unreadBytes < DRY_BYTES && link.standing === LinkStanding.Live) return true;
    return false;
  }

  /** Builds one event in JavaScript. Returns false if there is no trigger, or the event has to wait. */
  private buildOne(batch: Batch): boolean {
    const { matcher } = this;
    const trigger = matcher.next();
    if (!trigger) return false;
    this.losses.noteTrigger(trigger);
    this.counts.add(1, trigger.id, this.writer.write(batch, trigger, matcher.isAfterLoss));
    matcher.noteBuilt();
    this.kernel?.noteEvent();
    return true;
  }

  /** Where the run is, for messages. */
  private position(): FaultPosition {
    const { matcher, history } = this;
    return matcher.trigger ? { at: matcher.trigger.id } : history.count > 0 ? { after: history.lastId } : {};
  }
}
