/** Chooses the next trigger. The links in step vote among the ids that can follow the last one. */
import { LinkStanding } from '../../../libs/runtime/counters/layouts.js';
import { ecrsBetween, L1ID_MASK, l1idOf } from '../../../libs/formats/trigger.js';
import { type FrameKey, NONE } from './frames.js';
import { FRAMES_TO_CONFIRM, type Link } from './link.js';
import { FAR_ECRS, isNextInSequence, steadyFrames } from './steady.js';
import { afterEcr, type History, knownAfterEcr, NEAR, type NextTrigger } from './triggers.js';
import type { Waiting } from './waiting.js';

/** A TTC link that owes more frames than this may be sending its backlog, not new triggers. */
const FEW_OWED = 3;

/** Whether one of the link's first frames is of a trigger that is about due. */
export function hasNearFrame(link: Link, history: History): boolean {
  for (let index = 0; index < 3; index++) {
    const frame = link.frames.peek(index);
    if (!frame?.isWhole) continue;
    const ahead = link.idError(frame, history.nextId + link.offset.l1id);
    const isAtEcr = history.hasEcr && l1idOf(link.idError(frame, 0)) === 0 && !link.frames.isCopy(index);
    if (history.count === 0 || link.isReset || !frame.hasIds || isAtEcr || (ahead >= 0 && ahead < NEAR)) return true;
  }
  return false;
}

/**
 * Whether enough links show a trigger to wait for the others, and then to build it without them. So one board sending
 * nonsense makes no events, and gets no healthy link dropped. Nor does an untrusted one, which may be delivering a
 * backlog, unless `isOverdue`: it has gone on sending for longer than a link may be silent.
 */
export function hasQuorum(links: readonly Link[], history: History, isOverdue: boolean): boolean {
  let [live, sending] = [0, 0];
  for (const { standing, frames } of links) {
    const hasFrame = frames.peek(0) !== undefined;
    if (hasFrame || (standing === LinkStanding.Live && frames.isOpen)) live++;
    if (hasFrame) sending++;
  }
  if (sending === 0 || 2 * sending > live) return sending > 0;
  const current = links.filter((link) => isOverdue || link.isTrusted || (link.isTtc && link.owed <= FEW_OWED));
  const near = current.filter((link) => hasNearFrame(link, history));
  const [first] = links;
  if (first.isTtc)
    return (
      near[0] === first ||
      (current[0] === first && !!first.frames.peek(1)) ||
      near.length >= Math.min(2, (live - 1) / 2 || 1)
    );
  const isSteady = (link: Link): boolean =>
    link.head !== undefined &&
    steadyFrames(link, history.nextId, FRAMES_TO_CONFIRM, history.hasEcr).frames.length === FRAMES_TO_CONFIRM;
  return near.length > 0 || current.some(isSteady);
}

export class Vote {
  private readonly key: NextTrigger = { id: 0, bcid: NONE, known: 0, jump: undefined };
  private readonly winner: NextTrigger = { ...this.key };
  private mostVotes = 0;
  private isAmongTrusted = true;

  constructor(
    private readonly history: History,
    private readonly waiting: Waiting,
  ) {}

  /** The winning trigger, valid until the next vote. Links with an offset or in doubt vote only if no other does. */
  take(links: readonly Link[]): NextTrigger | undefined {
    return this.among(links, true) ?? this.among(links, false);
  }

  private among(links: readonly Link[], isAmongTrusted: boolean): NextTrigger | undefined {
    const { history } = this;
    this.isAmongTrusted = isAmongTrusted;
    this.mostVotes = 0;
    this.count(links, history.nextId, history.known);
    const ttc = links[0].isTtc ? this.ballotOf(links[0]) : undefined;
    // However many boards were reset, there is no ECR unless the TTC link shows it.
    const isTtcNext = ttc !== undefined && (ttc.l1id | 0) === history.nextId;
    if (history.hasEcr && !isTtcNext && this.mostVotes < links.length) {
      // Between rare triggers, the count of ECRs can go up by any number.
      const isTtcAtEcr = ttc !== undefined && l1idOf(ttc.l1id) === 0;
      const ecrs = isTtcAtEcr ? ecrsBetween(history.lastId, ttc.l1id) : 0;
      const isCountBelieved = ecrs > 1 && ecrs < FAR_ECRS && isNextInSequence(links[0], true);
      if (ttc && isCountBelieved) this.count(links, ttc.l1id | 0, L1ID_MASK);
      else {
        const known = isTtcAtEcr ? -1 : knownAfterEcr(history.lastId, history.known, this.waiting.isLongSinceEvent);
        this.count(links, afterEcr(history.lastId), known);
      }
    }
    return this.mostVotes > 0 ? this.winner : undefined;
  }

  /** Counts the votes for `id` with each BCID that a link gives it. A tie goes to the first link, the TTC link. */
  private count(links: readonly Link[], id: number, known: number): void {
    const { key } = this;
    key.id = id;
    key.known = known;
    let triedBcid: number | undefined;
    for (const link of links) {
      const frame = this.ballotOf(link);
      key.bcid = NONE;
      if (!frame || link.mismatch(frame, key) !== 0 || link.bcidOf(frame) === triedBcid) continue;
      key.bcid = triedBcid = link.bcidOf(frame);
      let votes = 0;
      for (const voter of links) {
        const ballot = this.ballotOf(voter);
        // A frame with a BCID is no vote for a trigger without one.
        if (ballot && voter.mismatch(ballot, key) === 0 && (key.bcid !== NONE || voter.bcidOf(ballot) === NONE))
          votes++;
      }
      if (votes > this.mostVotes) this.lead(votes);
      if (votes === links.length) return;
    }
  }

  private lead(votes: number): void {
    const { key, winner } = this;
    this.mostVotes = votes;
    winner.id = key.id;
    winner.bcid = key.bcid;
    winner.known = key.known;
    winner.jump = undefined;
  }

  private ballotOf(link: Link): FrameKey | undefined {
    const hasSay = (this.isAmongTrusted ? link.isTrusted : link.isInStep) && link.aheadBy === 0 && !link.isReset;
    const frame = hasSay ? link.head : undefined;
    return frame && link.lostBefore(frame) === 0 ? frame : undefined;
  }
}
