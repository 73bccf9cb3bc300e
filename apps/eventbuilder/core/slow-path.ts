import { Flag } from '../../../libs/formats/rod.js';
import { blankTrigger, l1idOf } from '../../../libs/formats/trigger.js';
import { readTtcFrame } from '../../../libs/formats/ttc-frame.js';
import { hex } from '../../../libs/formats/wire.js';
import type { MatchedEvent } from '../../../libs/front-ends/front-end.js';
import { haveBcidsVaried } from '../rule/bcids.js';
import { idAfter, NONE, type Numbering } from '../rule/evidence.js';
import { isJump, skippedIds, type Trigger } from '../rule/triggers.js';
import type { Batch } from './batch.js';
import type { FragmentAssembler } from './fragment-assembler.js';
import type { History } from './history.js';
import type { LinkShare } from './link-share.js';
import { Claim, type Link } from './link.js';
import type { Matcher } from './matcher.js';
import type { Patience } from './patience.js';

export interface SlowPathParts {
  numbering: Numbering;
  history: History;
  patience: Patience;
  matcher: Matcher;
  assembler: FragmentAssembler;
  boards: readonly LinkShare[];
  ttc: LinkShare | undefined;
  view: DataView;
  /** Hears of each trigger that the rule has settled, before its event is built. */
  onTrigger(trigger: Trigger): void;
}

/** Builds one event at a time, whatever the links have done. */
export class SlowPath implements MatchedEvent {
  readonly trigger = blankTrigger();
  readonly view: DataView;
  readonly boards: readonly LinkShare[];
  ttcBcid: number | undefined = undefined;
  /** The flags of the event that was built last. */
  flags = 0;
  /** A trigger that is settled, and the ids of those before it that no link has. */
  private settled: Trigger | undefined = undefined;
  private skippedIds: number[] = [];

  constructor(private readonly parts: SlowPathParts) {
    this.view = parts.view;
    this.boards = parts.boards;
  }

  get hasOpenEvent(): boolean {
    return this.settled !== undefined;
  }

  /** Returns false if there is no trigger, or if it has to wait. */
  buildOne(batch: Batch): boolean {
    const { matcher, numbering, history, patience, ttc } = this.parts;
    if (!this.settled) {
      this.settled = matcher.next();
      if (this.settled) this.parts.onTrigger(this.settled);
      if (this.settled?.skipped) this.skippedIds = skippedIds(numbering, this.settled);
    }
    if (!this.settled) return false;
    const skippedId = this.skippedIds.shift();
    const trigger = skippedId === undefined ? this.settled : undefined;
    const [id, bcid] = trigger ? [trigger.id, trigger.bcid] : [skippedId as number, NONE];
    const overruled = trigger && this.overruledId(trigger);

    this.trigger.extendedL1id = id;
    ttc?.open(trigger, history);
    for (const share of this.boards) share.open(trigger, history);
    const flags = this.readTrigger(id, bcid) | (trigger ? this.flagsOf(trigger) : 0);
    this.flags = this.parts.assembler.append(batch, this, flags);
    ttc?.close();
    for (const share of this.boards) share.close();
    // Without the TTC frame, a disputed BCID may be the wrong one, and must not make late frames look like new ones.
    const isBcidInDoubt = (this.flags & Flag.BcidMismatch) !== 0 && ttc !== undefined && !ttc.frame;
    history.append(id, isBcidInDoubt ? NONE : bcid, this.knownOf(id, this.settled), overruled);
    if (!trigger) return true;
    for (const link of matcher.links) this.noteConduct(link);
    patience.noteBuilt(ttc?.link?.claim !== Claim.Pending);
    this.settled = undefined;
    return true;
  }

  /** Without the TTC link, an ECR just where the boards' L1ID comes round goes unseen. BCIDs will find the place again. */
  private knownOf(id: number, { known, bcid }: Trigger): number {
    const { ttc, history } = this.parts;
    const shared = ttc?.link?.sharedMask ?? 0;
    const isTtcHeard = !ttc || ttc.frame !== undefined || (ttc.link?.isSettled && ttc.link.paths[0].offset.l1id !== 0);
    const mayHideEcr = !isTtcHeard && (id & shared) === 0 && l1idOf(id) !== 0 && bcid !== NONE;
    return mayHideEcr && haveBcidsVaried(history) ? known & shared : known;
  }

  /** Returns the flags that the TTC link causes. */
  private readTrigger(id: number, bcid: number): number {
    const {
      trigger,
      parts: { ttc },
    } = this;
    trigger.orbit = trigger.triggerType = 0;
    if (ttc?.frame) readTtcFrame(this.view, ttc.start, trigger);
    this.ttcBcid = ttc?.frame?.bcid;
    trigger.extendedL1id = id;
    trigger.bcid = Math.max(0, bcid);
    if (ttc && !ttc.frame) ttc.flags = Flag.Corrupt;
    return ttc?.flags ?? 0;
  }

  /** Returns the flags of a trigger that jumps or is in doubt. Without a TTC link, the boards have to bear them. */
  private flagsOf(trigger: Trigger): number {
    const { id, step } = trigger;
    const { matcher, numbering, history, ttc } = this.parts;
    if (!isJump(trigger) && !matcher.isTriggerInDoubt) return 0;
    const isGap = isJump(trigger) && step === 'next' && !numbering.hasEcr;
    if (isGap && !matcher.isTriggerInDoubt) return 0;
    const witnesses = ttc ? [ttc] : this.boards.filter(({ frame }) => frame);
    for (const share of witnesses) share.flags |= Flag.Corrupt;
    const jump = (): string => `the extended L1ID jumps from ${hex(history.last.id)} to ${hex(id)}`;
    if (!isJump(trigger))
      witnesses[0]?.link?.fault('doubtful', () => 'the links leave doubt about which trigger this is');
    else witnesses[0]?.link?.fault('l1idMismatch', jump);
    return Flag.Corrupt;
  }

  /** If the links with the widest ids all have another than the trigger, the first time that they do: that id. */
  private overruledId({ id }: Trigger): number | undefined {
    let [widest, overruled]: [number, number | undefined] = [0, undefined];
    for (const { l1idMask, claim, verdict } of this.parts.matcher.links) {
      if (claim !== Claim.Frame || l1idMask >>> 0 < widest) continue;
      const slip = verdict && verdict.path.slip !== verdict.path.offset ? verdict.path.slip.l1id : 0;
      const own = slip === 0 ? undefined : l1idMask === -1 ? (id + slip) | 0 : idAfter(this.parts.numbering, id, slip);
      overruled = l1idMask >>> 0 > widest || own === overruled ? own : undefined;
      widest = l1idMask >>> 0;
    }
    return overruled;
  }

  private noteConduct(link: Link): void {
    const { patience } = this.parts;
    if (link.claim === Claim.Frame && link.verdict) patience.noteFrame(link);
    else if (link.claim === Claim.Pending && link.verdict?.path.at) patience.noteLife(link);
  }
}
