import { isTtc } from '../../../libs/config/links.js';
import { BUILDER_COUNTERS, Standing } from '../../../libs/counters/layouts.js';
import { l1idAt } from '../../../libs/formats/containers.js';
import { type RunType, runWord } from '../../../libs/formats/rod.js';
import { l1idOf } from '../../../libs/formats/trigger.js';
import type { Loss, Place } from '../../../libs/ledger/loss.js';
import { NONE } from '../rule/evidence.js';
import type { Trigger } from '../rule/triggers.js';
import type { Batch } from './batch.js';
import type { BuilderParts } from './builder-parts.js';
import { createLinks, numberingOf } from './create-links.js';
import { FastPath } from './fast-path.js';
import { reportFault, type Whereabouts } from './fault-messages.js';
import { FragmentAssembler } from './fragment-assembler.js';
import { History } from './history.js';
import { KernelDriver } from './kernel-driver.js';
import { LinkMarks } from './link-marks.js';
import { LinkShare } from './link-share.js';
import type { Link } from './link.js';
import { Matcher } from './matcher.js';
import { Patience } from './patience.js';
import { SlowPath } from './slow-path.js';
import { Phase, Step } from './step.js';
import { Tally } from './tally.js';
import { TriggerLosses } from './trigger-losses.js';
import { WriterLoop } from './writer-loop.js';

const Field = BUILDER_COUNTERS.app;
const DRY_BYTES = 64;

export interface RunSettings {
  /** By default, the configuration's. */
  runType?: RunType;
  eventLimit?: number;
  searchesPerStep?: number;
  /** Hears of triggers that get no fragment. */
  onLoss?: (loss: Loss) => void;
}

/**
 * The builder's core, for one run: a plain synchronous step from rings to a batch. It has no sockets, timers or clock,
 * so a simulation or a replay can drive it. It never releases ring space: `counters` say how far that is safe.
 */
export class EventBuilder {
  removedLinks: readonly number[] = [];
  readonly marks: LinkMarks;
  private readonly losses: TriggerLosses;
  private readonly moment = new Step();
  private readonly eventLimit: number;
  private readonly searchesPerStep: number;
  private readonly history: History;
  private readonly hasEcr: boolean;
  /** Whether the next event is the first of the run, or since the rings were lost. */
  private isFirst: boolean;
  /** Whether this builder has built any. The counters have the id of its first. */
  private hasBuilt = false;
  /** By link of the configuration, for the enabled ones. */
  private readonly links: Map<number, Link>;
  private readonly tally: Tally;
  private readonly patience: Patience;
  private readonly matcher: Matcher;
  private readonly slowPath: SlowPath;
  private readonly fastPath: FastPath;
  private readonly writerLoop: WriterLoop;
  /** Once the run is cut: up to where each link had come. */
  private cuts?: Map<Link, number>;

  /** `counters` are zeros with the run number, or the checkpoint of the builder that began the run. */
  constructor(
    parts: BuilderParts,
    readonly counters: Float64Array,
    {
      runType = parts.config.runType,
      eventLimit = Infinity,
      searchesPerStep = Infinity,
      onLoss = () => {},
    }: RunSettings = {},
  ) {
    const { config, kind, writer, log, kernel } = parts;
    const history = (this.history = new History(parts.history));
    this.eventLimit = eventLimit;
    this.searchesPerStep = searchesPerStep;
    this.links = createLinks(parts, counters, (...fault) => reportFault(log, this.whereabouts(), ...fault));
    const links = [...this.links.values()];
    const firstBoard = config.links.findIndex((link) => !isTtc(link));
    const hasEcr = (this.hasEcr = firstBoard > 0 || !kind.countsStraightOn);
    const numbering = numberingOf(links, hasEcr);
    // Where the rings were lost, a trigger's number can only be counted on from the last.
    const isAfterLoss = counters[Field.hasTriggers] === 0 && counters[Field.events] > 0;
    this.isFirst = counters[Field.hasTriggers] === 0;
    if (!this.isFirst) this.recall(links);
    else if (isAfterLoss && !hasEcr) history.append(counters[Field.lastL1id] | 0, NONE, -1);
    for (const link of isAfterLoss ? links : []) link.losePlace();
    const shares = config.links.map((_, index) => new LinkShare(index - firstBoard, this.links.get(index), log));
    const [ttc] = shares.slice(0, firstBoard);
    const boards = shares.slice(firstBoard);

    const source = {
      sourceId: config.sourceId | 0,
      rodVersion: writer.rodVersion,
      runWord: runWord(runType, counters[Field.runNumber]),
    };
    const maxPayloadWords = Math.min(config.maxPayloadWords ?? Infinity, parts.payloadRoomWords);
    const assembler = new FragmentAssembler(source, writer, maxPayloadWords, parts.payloadRoomWords);
    const patience = (this.patience = new Patience(links, config, this.moment));
    const matcher = (this.matcher = new Matcher(numbering, history, patience, this.moment));
    this.losses = new TriggerLosses(matcher, () => this.place, onLoss);
    this.marks = new LinkMarks(this.links, counters);
    const tally = (this.tally = new Tally(counters, this.marks, shares));
    const common = { numbering, history, patience, assembler, boards, ttc, view: links[0].view };
    this.slowPath = new SlowPath({ ...common, matcher, onTrigger: (trigger) => this.noteTrigger(trigger) });
    const writerLoop = (this.writerLoop = new WriterLoop({ ...common, tally }, kernel !== undefined));
    const driver = kernel && new KernelDriver(kernel, history, tally, { source, maxPayloadWords, hasEcr });
    this.fastPath = new FastPath({ ...common, log, driver, writerLoop });
    this.chooseLinks();
  }

  get phase(): Phase {
    return this.moment.phase;
  }

  get hasReachedLimit(): boolean {
    return this.counters[Field.events] >= this.eventLimit;
  }

  /** Whether something has come that is not built yet, and is still being waited for. */
  get isWaiting(): boolean {
    return !this.hasReachedLimit && (this.patience.isWaiting || this.slowPath.hasOpenEvent || this.hasPutOffWork);
  }

  /** Whether the last step has run out of searches. */
  get hasPutOffWork(): boolean {
    return this.moment.searchesLeft < 0;
  }

  /** Whether time alone can change what it makes of a link, even with all rings empty. */
  get isWatchingClock(): boolean {
    return this.matcher.links.some((link) => link.mayBeOutOfStep);
  }

  /** When the last bytes came on the TTC link or, without one, on any. */
  get lastInputMs(): number {
    const { links } = this.matcher;
    return this.patience.lastInputMs(links[0]?.isTtc ? [links[0]] : links);
  }

  get isTtcSilent(): boolean {
    return this.patience.isTtcSilent;
  }

  /** After the last event. */
  get place(): Place {
    const { counters } = this;
    const event = counters[Field.events];
    return { event, l1id: event === 0 ? null : this.isFirst ? counters[Field.lastL1id] : this.history.last.id >>> 0 };
  }

  /** Tells of the triggers that the run's end leaves without a fragment. Those after its limit or its cut are not the run's. */
  finish(triggersStopped: boolean): void {
    if (this.hasReachedLimit) return;
    const { links } = this.matcher;
    if (!this.hasReachedCut()) this.losses.noteEnd(this.isWaiting ? links.filter((link) => link.look()) : []);
    else if (triggersStopped) this.losses.noteEnd(links.filter((link) => link.look()));
  }

  /** Phases only go forwards. */
  enter(phase: Phase): void {
    if (phase <= this.moment.phase) return;
    this.moment.phase = phase;
    if (phase >= Phase.Cut) this.cuts ??= new Map([...this.links.values()].map((link) => [link, link.ring.end]));
  }

  /** `links` are indices into the configuration's links. Those that are no longer listed are restored. */
  setRemovedLinks(links: readonly number[]): void {
    this.removedLinks = links;
    for (const [index, link] of this.links) {
      if (links.includes(index)) link.remove(this.history);
      else if (link.standing === Standing.Removed) {
        link.restore(this.history);
        this.patience.noteLife(link);
      }
    }
    this.chooseLinks();
  }

  /** No trigger is under way, and these links' counters are reset: their next frames are of the next trigger. */
  beginAgain(links: readonly number[]): void {
    const nextId = this.hasEcr || this.isFirst ? undefined : this.history.last.id + 1;
    const chosen = links.flatMap((index) => this.links.get(index) ?? []);
    const doOthersGoOn =
      !chosen.some(({ isTtc }) => isTtc) && this.matcher.links.some((link) => !chosen.includes(link));
    const othersId = this.hasEcr && !this.isFirst && doOthersGoOn ? this.history.last.id + 1 : undefined;
    for (const link of chosen) link.beginAgain(nextId, othersId);
  }

  /** Builds what it can into the batch, and returns how many events that was. */
  step(batch: Batch, nowMs: number): number {
    const { counters } = this;
    const [eventsBefore, wordsBefore] = [counters[Field.events], batch.length];
    this.moment.nowMs = nowMs;
    this.moment.searchesLeft = this.searchesPerStep;
    for (const link of this.links.values()) {
      this.patience.refresh(link);
      if (link.standing === Standing.Removed) link.discardUpTo(link.ring.end);
    }
    while (batch.hasRoom && !this.hasReachedLimit && !this.hasReachedCut()) {
      if (this.buildFast(batch) ? this.hasRunDry() : !this.buildSlowly(batch)) break;
    }
    if (!this.hasBuilt && batch.length > wordsBefore) counters[Field.firstL1id] = l1idAt(batch.words, wordsBefore);
    this.hasBuilt ||= batch.length > wordsBefore;
    counters[Field.builtBytes] += 4 * (batch.length - wordsBefore);
    this.checkpoint();
    batch.lastL1id = counters[Field.lastL1id];
    return counters[Field.events] - eventsBefore;
  }

  /** Brings the positions in the counters up to date. Every step ends with it. */
  checkpoint(): void {
    const { counters, history } = this;
    counters[Field.hasTriggers] = Number(!this.isFirst);
    if (!this.isFirst) counters[Field.lastL1id] = history.last.id >>> 0;
    for (const link of this.links.values()) link.checkpoint();
  }

  /** A link may still owe frames to an earlier builder, so the triggers of those are counted back from its last. */
  private recall(links: readonly Link[]): void {
    const { history } = this;
    const lastId = this.counters[Field.lastL1id] | 0;
    const earlier = Math.max(1, ...links.map(({ framesMissedBefore }) => framesMissedBefore)) - 1;
    history.count = Math.max(0, earlier - history.capacity);
    while (history.count <= earlier) history.append((lastId - (earlier - history.count)) | 0, NONE, -1);
    for (const link of links) {
      // Ids cannot be counted back past an ECR.
      link.isPlaceInDoubt ||= this.hasEcr && !link.isTtc && link.framesMissedBefore > l1idOf(lastId) + 1;
      link.recall(history);
    }
  }

  /** Whether no link has a frame left that came before the cut. */
  private hasReachedCut(): boolean {
    const { cuts } = this;
    if (!cuts || this.slowPath.hasOpenEvent) return false;
    const isBeforeCut = (link: Link): boolean =>
      link.look() !== undefined && ((link.frame(0).position - (cuts.get(link) ?? 0)) | 0) < 0;
    if (this.matcher.links.some(isBeforeCut)) return false;
    this.patience.noteIdle();
    return true;
  }

  private buildFast(batch: Batch): boolean {
    const { fastPath, history, counters } = this;
    const isRoutine = !this.isFirst && history.last.overruled === undefined && this.matcher.maySkipRule;
    if (!isRoutine || this.slowPath.hasOpenEvent) return false;
    if (fastPath.build(batch, Math.min(this.eventLimit - counters[Field.events], 1 << 20) | 0) === 0) return false;
    this.patience.noteBuilt(true);
    this.losses.noteFollowingOn();
    return true;
  }

  /** The usual reason for the fast path to stop. The next step will most likely find the rest of the event. */
  private hasRunDry(): boolean {
    return this.matcher.links.some((link) => link.unreadBytes < DRY_BYTES && link.standing === Standing.Live);
  }

  private buildSlowly(batch: Batch): boolean {
    const { slowPath, history } = this;
    const wordsBefore = batch.length;
    if (!slowPath.buildOne(batch)) return false;
    batch.slowWords += batch.length - wordsBefore;
    if (this.isFirst) {
      this.isFirst = false;
      for (const link of this.links.values()) link.noteFirstTrigger(history.last.id);
    }
    this.tally.noteEvent(history.last.id, slowPath.flags);
    return true;
  }

  private noteTrigger(trigger: Trigger): void {
    if (!this.isFirst) this.losses.noteTrigger(trigger);
    else if (this.counters[Field.events] === 0) this.losses.noteFirstTrigger(trigger);
  }

  private chooseLinks(): void {
    this.matcher.links = [...this.links.values()].filter(({ standing }) => standing !== Standing.Removed);
    this.fastPath.useLinks(this.matcher.links);
  }

  /** Where the run is, for messages. */
  private whereabouts(): Whereabouts {
    const { slowPath, writerLoop, history } = this;
    const open = slowPath.hasOpenEvent ? slowPath : writerLoop.hasOpenEvent ? writerLoop : undefined;
    if (open) return { at: open.trigger.extendedL1id };
    return history.count > 0 ? { after: history.last.id } : {};
  }
}
