/** Settles the next event: it shows the rule what framing has found, for as long as patience allows. */
import { Standing } from '../../../libs/counters/layouts.js';
import { NONE, type Numbering } from '../rule/evidence.js';
import { WINDOW } from '../rule/explanations.js';
import { owedAgeOf, payBack } from '../rule/owed.js';
import { rule, type Ruling } from '../rule/rule.js';
import { isJump, type Trigger } from '../rule/triggers.js';
import { discardFrame, discardSkipped } from './discards.js';
import { guessFirstCounts } from './first-counts.js';
import { blankCandidate, type History } from './history.js';
import { Claim, type Link } from './link.js';
import { LoneFaults } from './lone-faults.js';
import type { Patience } from './patience.js';
import { PlaceJudge } from './place.js';
import { hasQuorum } from './quorum.js';
import { followRoutine } from './routine.js';
import type { Step } from './step.js';

/** Fewer frames that are ahead may as well be wild ones. */
const FRAMES_TO_CONFIRM = 3;

const NO_LINKS: readonly Link[] = [];

export class Matcher {
  /** Those that are not removed. */
  links: readonly Link[] = [];
  /** Of the trigger that `next` has given. */
  isTriggerInDoubt = false;
  /** Whether even frames that fit have to be shown to the rule. */
  private hasTwins = false;
  /** The links that tell of a trigger which too few others have: now, and those whose frames were discarded for that. */
  unheard: readonly Link[] = NO_LINKS;
  readonly discardedUnheard = new Set<Link>();
  private readonly routineTrigger = blankCandidate();
  private readonly places: PlaceJudge;
  private readonly loneFaults: LoneFaults;
  /** The last ruling, which holds for as long as what it was made from is the same. */
  private ruling?: { state: string; parties: Link[]; result: Ruling };

  constructor(
    private readonly numbering: Numbering,
    private readonly history: History,
    private readonly patience: Patience,
    private readonly step: Step,
  ) {
    this.places = new PlaceJudge(history, patience);
    this.loneFaults = new LoneFaults(numbering, history);
  }

  get maySkipRule(): boolean {
    return !this.hasTwins && !this.patience.hasRunOut;
  }

  /** The trigger to build, with each link's claim set, or undefined if there is none or it has to wait. */
  next(): Trigger | undefined {
    const { links, history, patience } = this;
    let trigger: Trigger | undefined;
    this.unheard = NO_LINKS;
    do {
      for (const link of links) {
        link.learnOffset();
        if (link.paths[0].gap > 0) this.discardOwed(link);
      }
      this.isTriggerInDoubt = false;
      const isRoutine =
        history.count > 0 &&
        this.maySkipRule &&
        (followRoutine(links, this.numbering, history.last, this.routineTrigger) ||
          this.loneFaults.explain(links, this.routineTrigger));
      if (!isRoutine && --this.step.searchesLeft < 0) return undefined;
      trigger = isRoutine ? this.routineTrigger : this.applyRule();
    } while (trigger !== this.routineTrigger && links.some((link) => this.unclog(link, trigger)));

    if (!trigger || !hasQuorum(links, trigger)) return void this.idle(trigger);
    if (patience.waitsForFrames(links)) return undefined;
    if (trigger !== this.routineTrigger && this.waitsForEvidence()) {
      for (const link of links) this.places.noteWaiting(link);
      return undefined;
    }
    this.hasTwins = trigger !== this.routineTrigger && this.ruling?.result.hasTwins === true;
    for (const link of links)
      if (link.claim === Claim.Lost && (link.verdict?.isAhead ?? link.isAhead)) this.discardOverdue(link);
    return trigger;
  }

  /** A link that stalled goes on where it stopped. That takes no search, however much it has to catch up on. */
  private discardOwed(link: Link): void {
    const { history } = this;
    const [path] = link.paths;
    for (let head = link.look(); head && path.lost === 0 && link.paths.length === 1; head = link.look()) {
      const age = owedAgeOf(link, path, head, history);
      if (age === NONE) return;
      this.places.noteLateFrame(link);
      payBack(link, path, head, history, age);
      discardFrame(link, 'isOwed');
      this.patience.noteLife(link);
    }
  }

  private applyRule(): Trigger | undefined {
    const { links, history } = this;
    for (const link of links) [link.claim, link.verdict] = [Claim.Pending, undefined];
    // Boards that have nothing mostly fail together, so one of them speaks for all.
    const silent = links.find((link) => !link.isTtc && !link.look() && link.standing === Standing.Live);
    const parties = links.filter((link) => link.look(WINDOW) || link.paths.length > 1 || link.isTtc || link === silent);
    if (!parties.some(({ frameCount }) => frameCount > 0)) return undefined;
    if (history.count === 0) guessFirstCounts(links);
    const { isFinal } = this.patience;
    const state = `${history.count} ${isFinal} ${links.length} ${links.reduce((sum, { changes }) => sum + changes, 0)}`;
    if (this.ruling?.state !== state) {
      const result = rule(parties, this.numbering, history, history.count > 0 ? history.last : undefined, isFinal);
      this.ruling = { state, parties, result };
    }
    const { trigger, verdicts, isTriggerInDoubt } = this.ruling.result;
    for (const [index, link] of this.ruling.parties.entries()) {
      const { path } = (link.verdict = verdicts[index]);
      link.claim =
        !trigger || path.why === 'hasYetToCome' ? Claim.Pending : path.why === 'isLost' ? Claim.Lost : Claim.Frame;
    }
    this.isTriggerInDoubt = isTriggerInDoubt;
    return trigger;
  }

  /** Frames that belong to no trigger must make room, or the one that is waited for could never be seen. */
  private unclog(link: Link, trigger: Trigger | undefined): boolean {
    const { patience, links } = this;
    // Until the TTC link has spoken, nothing is waited for, and its frames may yet explain these.
    const isClogged =
      trigger || !links[0].isTtc || links[0].frameCount > 0 ? patience.isFull(link) : patience.isBackedUp(link);
    if (link.claim !== Claim.Pending || !link.verdict || link.frameCount === 0 || !isClogged) return false;
    const { changes } = link;
    this.discard(link, Math.ceil(link.frameCount / 2));
    return link.changes !== changes;
  }

  private discard(link: Link, count: number): void {
    let path = link.verdict?.path;
    while (path?.parent && (path.at > count || path.parent.at === path.at)) path = path.parent;
    if (!path) return;
    link.adopt(path, [], discardSkipped(link, path, path.at));
    this.patience.noteLife(link);
  }

  private waitsForEvidence(): boolean {
    const { links, patience } = this;
    const heeded = links.filter((link) => patience.isHeeded(link));
    if (this.isTriggerInDoubt || heeded.some(({ verdict }) => verdict?.isInDoubt))
      return patience.waitsForEvidence(links);
    if (patience.waitsForEvidence(heeded.filter(({ verdict }) => verdict?.isUnconfirmed))) return true;
    // With others far ahead of it, a link that comes back could as well be in a later ECR period.
    const returning = links.filter(({ claim, paths }) => claim === Claim.Frame && paths[0].lost > 1);
    if (links.some((link) => link.frameCount >= WINDOW) && patience.waitsForEvidence(returning)) return true;
    const isAhead = ({ verdict }: Link): boolean => verdict?.isAhead === true;
    return (
      heeded.some(isAhead) &&
      patience.waitsForEvidence(links.filter((link) => !isAhead(link) || link.frameCount < FRAMES_TO_CONFIRM))
    );
  }

  private idle(trigger: Trigger | undefined): void {
    const { patience } = this;
    patience.noteIdle();
    // A lone wild number tells of no trigger.
    if (trigger)
      this.unheard = this.links.filter(
        ({ claim, frameCount }) => claim === Claim.Frame && (frameCount > 1 || !isJump(trigger)),
      );
    for (const link of this.links) {
      this.places.noteIdle(link, this.links);
      if (patience.overdueEnd(link) === undefined) continue;
      if (!trigger && link.verdict) this.discard(link, link.frameCount);
      // A link that sends frames without triggers would fill its ring, and so keep busy on for good.
      else if (patience.canKeepBusyOn(link)) this.discardOverdue(link);
    }
  }

  private discardOverdue(link: Link): void {
    const end = this.patience.overdueEnd(link);
    if (end === undefined) return;
    const sizeBytes = (end - link.position) | 0;
    link.fault('stray', () => `got ${sizeBytes} bytes of frames, but no triggers for them`);
    if (this.unheard.includes(link)) this.discardedUnheard.add(link);
    link.startAfresh(end);
  }
}
