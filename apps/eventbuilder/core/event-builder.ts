import { BUILDER_COUNTERS, Standing } from '../../../libs/counters/layouts.js';
import { FLAG_NAMES, runWord } from '../../../libs/formats/rod.js';
import type { RingReader } from '../../../libs/ring/ring-reader.js';
import { type Batch, MAX_PAYLOAD_WORDS } from './batch.js';
import { BoardLink } from './board-link.js';
import { BoardShare } from './board-share.js';
import type { BuilderParts } from './builder-parts.js';
import { FastPath } from './fast-path.js';
import { reportFault } from './fault-messages.js';
import { FragmentAssembler } from './fragment-assembler.js';
import { limitsOf } from './limits.js';
import { LinkReferee } from './link-referee.js';
import type { LinkParts } from './link-stream.js';
import { MatchingRule } from './matching-rule.js';
import { SlowPath } from './slow-path.js';
import { Phase, Step } from './step.js';
import { TriggerQueue } from './trigger-queue.js';
import { TriggerReferee } from './trigger-referee.js';

const Field = BUILDER_COUNTERS.app;
const DRY_BYTES = 64;

/**
 * The builder's core, for one run: a plain synchronous step from rings to a batch. It has no sockets, timers or clock,
 * so a simulation or a replay can drive it. It never releases ring space: `counters` say how far that is safe.
 */
export class EventBuilder {
  removedLinks: readonly number[] = [];
  private readonly moment = new Step();
  private readonly triggers: TriggerQueue;
  private readonly shares: BoardShare[];
  private readonly links: BoardLink[];
  private readonly triggerReferee: TriggerReferee;
  private readonly slowPath: SlowPath;
  private readonly fastPath?: FastPath;

  /** `counters` are zeros with the run number, or the checkpoint of the builder that began the run. */
  constructor(
    parts: BuilderParts,
    readonly counters: Float64Array,
    private readonly eventLimit = Infinity,
  ) {
    const { config, frontEnd, writer, rings, log } = parts;
    const partsOf = (link: number): LinkParts => ({
      config: config.links[link],
      ring: rings.get(link) as RingReader,
      counters: BUILDER_COUNTERS.row(counters, link),
      onFault: (...fault) => reportFault(log, this.triggers, ...fault),
    });
    const triggers = (this.triggers = new TriggerQueue(partsOf(0), frontEnd.l1idBits, parts.history));
    triggers.hasPrevious = counters[Field.hasTriggers] === 1;
    triggers.previousL1id = counters[Field.lastL1id] | 0;
    this.shares = config.links
      .slice(1)
      .map(
        ({ enabled }, index) =>
          new BoardShare(index, enabled ? new BoardLink(partsOf(index + 1), frontEnd) : undefined),
      );
    this.links = this.shares.flatMap(({ link }) => link ?? []);

    const limits = limitsOf(config, frontEnd);
    const source = {
      sourceId: config.sourceId | 0,
      rodVersion: writer.rodVersion,
      runWord: runWord(config.runType, counters[Field.runNumber]),
    };
    const maxPayloadWords = Math.min(config.maxPayloadWords ?? Infinity, MAX_PAYLOAD_WORDS);
    const linkReferee = new LinkReferee(triggers, new MatchingRule(triggers, limits), limits, this.moment, log);
    const assembler = new FragmentAssembler(source, writer, maxPayloadWords);
    this.triggerReferee = new TriggerReferee(triggers, this.links, linkReferee, limits, this.moment);
    this.slowPath = new SlowPath(triggers, this.shares, this.triggerReferee, linkReferee, assembler);
    if (parts.kernel) this.fastPath = new FastPath(parts.kernel, triggers, source, maxPayloadWords);
    this.chooseFastLinks();
  }

  get phase(): Phase {
    return this.moment.phase;
  }

  get hasReachedLimit(): boolean {
    return this.counters[Field.events] >= this.eventLimit;
  }

  /** Whether something has come that is not built yet, and is still being waited for. */
  get isWaiting(): boolean {
    return !this.hasReachedLimit && (this.triggers.length > 0 || this.triggerReferee.isWaiting);
  }

  get isTtcSilent(): boolean {
    return this.triggerReferee.isTtcSilent;
  }

  /** Phases only go forwards. */
  enter(phase: Phase): void {
    if (phase <= this.moment.phase) return;
    this.moment.phase = phase;
    if (phase >= Phase.Cut) this.triggers.cut ??= this.triggers.ring.end;
  }

  /** `links` are indices into the configuration's links. Those that are no longer listed are restored. */
  setRemovedLinks(links: readonly number[]): void {
    this.removedLinks = links;
    for (const { link, index } of this.shares) {
      if (links.includes(index + 1)) link?.remove();
      else if (link?.standing === Standing.Removed) link.restore();
    }
    this.chooseFastLinks();
  }

  /** Builds what it can into the batch, and returns how many events that was. */
  step(batch: Batch, nowMs: number): number {
    const { counters, triggers } = this;
    const [eventsBefore, wordsBefore] = [counters[Field.events], batch.length];
    this.moment.number++;
    this.moment.nowMs = nowMs;
    triggers.refresh(nowMs);
    for (const link of this.links) {
      link.refresh(nowMs);
      if (link.standing === Standing.Removed) link.discardAll();
    }
    while (batch.hasRoom && !this.hasReachedLimit) {
      if (this.buildFast(batch) ? this.hasRunDry() : !this.buildSlowly(batch)) break;
    }
    counters[Field.builtBytes] += 4 * (batch.length - wordsBefore);
    this.checkpoint();
    return counters[Field.events] - eventsBefore;
  }

  /** Brings the positions in the counters up to date. Every step ends with it. */
  checkpoint(): void {
    const { counters, triggers } = this;
    counters[Field.hasTriggers] = Number(triggers.hasPrevious);
    counters[Field.lastL1id] = triggers.previousL1id >>> 0;
    triggers.checkpoint();
    for (const link of this.links) link.checkpoint();
  }

  private buildFast(batch: Batch): boolean {
    if (!this.fastPath || !this.triggers.hasPrevious || this.slowPath.hasOpenEvent) return false;
    const built = this.fastPath.build(batch, Math.min(this.eventLimit - this.counters[Field.events], 1 << 20) | 0);
    this.counters[Field.events] += built;
    if (built > 0) this.triggerReferee.noteTtcFrame();
    return built > 0;
  }

  /** The usual reason for the fast path to stop. The next step will most likely find the rest of the event. */
  private hasRunDry(): boolean {
    return (
      this.triggers.unbuiltBytes < DRY_BYTES ||
      this.links.some((link) => link.unreadBytes < DRY_BYTES && link.isInGoodStanding)
    );
  }

  private buildSlowly(batch: Batch): boolean {
    const { counters, slowPath } = this;
    const isFirst = !this.triggers.hasPrevious;
    this.triggers.readAhead(1);
    if (!slowPath.buildOne(batch)) return false;
    if (isFirst) counters[Field.firstL1id] = this.triggers.previousL1id >>> 0;
    counters[Field.events]++;
    if (slowPath.flags === 0) return true;
    counters[Field.flaggedEvents]++;
    for (let bit = 0; bit < FLAG_NAMES.length; bit++) counters[Field[FLAG_NAMES[bit]]] += (slowPath.flags >> bit) & 1;
    return true;
  }

  private chooseFastLinks(): void {
    this.fastPath?.useLinks(this.shares.map(({ link }) => (link?.standing === Standing.Removed ? undefined : link)));
  }
}
