/** If no link follows on from the last trigger, or there is none yet, the links that agree begin a new sequence. */
import { ecrsBetween, L1ID_MASK, l1idOf } from '../../../libs/formats/trigger.js';
import { dropExtra } from './dropping.js';
import { type FrameKey, NONE } from './frames.js';
import { FRAMES_TO_CONFIRM, type Link, signed } from './link.js';
import { FAR_ECRS, steadyFrames, triggersBetween } from './steady.js';
import { afterEcr, type History, MOST_EMPTY_EVENTS, type NextTrigger, type TriggerKey } from './triggers.js';
import { boardsMaskOf } from './upper-bits.js';

/** The L1ID bits always taken as known. With fewer, a short loss could pass for a corrected guess. */
const LOW_BITS = 0xfff;

/** A candidate for the next trigger, and the links whose next frames suggest it. */
interface Proposal extends TriggerKey {
  links: Link[];
  /** How many triggers lie between the last one and this. Negative if the id goes back. */
  skipped: number;
  /** The shortest run of steadily rising frames among those links. */
  frames: number;
  /** Its id is known in full, although its links have only the low bits. */
  isExact?: boolean;
}

export interface SequenceContext {
  /** Whether more frames may be waited for. */
  mayWait: boolean;
  /** Whether the run is stopping, so that no more triggers will come. */
  isFinal: boolean;
  /** The rings were lost, and the triggers lost with them are already reported. */
  isAfterLoss: boolean;
}

/** `hold`: one frame alone cannot be believed, however long the next one takes. `again`: frames were dropped. */
export type Outcome = NextTrigger | 'wait' | 'hold' | 'again';

/** The trigger that the link's next frame suggests, taking the shortest way from the last trigger. */
function proposalOf(link: Link, head: FrameKey, history: History, frames: number): Proposal {
  const { nextId, hasEcr } = history;
  const own = (head.l1id - link.origin - link.offset.l1id) & link.idMask;
  const common = { links: [link], bcid: link.bcidOf(head), known: history.known | link.idMask, frames };
  if (history.count === 0) {
    // A count that began at 0 together with the id gives the whole number, however short the id.
    const isExact = !hasEcr && link.nextCount === 0;
    return { ...common, id: own, skipped: 0, ...(isExact && { id: head.count, known: -1, isExact }) };
  }
  if (link.isTtc) {
    const ecrs = ecrsBetween(nextId, own);
    const skipped = ecrs === 0 ? signed(own - nextId, L1ID_MASK) : ecrs < FAR_ECRS ? l1idOf(own) : -Infinity;
    return { ...common, id: own, skipped };
  }
  const least = link.aheadBy || Math.max(0, link.lostBefore(head) - link.owed);
  const forwards = least + (((own - nextId - least) & link.idMask) >>> 0);
  if (hasEcr && own >= least && own < forwards)
    return { ...common, id: afterEcr(history.lastId) + own, known: L1ID_MASK, skipped: own };
  const hasCountGoneBack = link.lostBefore(head) < 0;
  if (!hasCountGoneBack && (link.hasShortId || 2 * (forwards - least) < link.idRange))
    return { ...common, id: history.idAfter(nextId, forwards), skipped: forwards };
  const skipped = hasCountGoneBack ? link.lostBefore(head) : signed(own - nextId, link.idMask);
  return { ...common, id: (nextId & ~link.idMask) | own, skipped };
}

/** Whether a proposal of one link is of the same trigger as another, whose ids are at least as wide. */
function agrees(own: Proposal, other: Proposal): boolean {
  const [link] = own.links;
  const head = link.head as FrameKey;
  if (link.mismatch(head, other) !== 0) return false;
  // A frame count shows how often a short id has wrapped.
  if (own.isExact) return own.id === other.id;
  return link.lostBefore(head) <= 0 || other.skipped < 0 || other.skipped === own.skipped;
}

/** Merges proposals of the same trigger. The link with the widest id gives the merged proposal its id. */
function join(proposals: Proposal[]): Proposal[] {
  const joined: Proposal[] = [];
  for (const proposal of proposals.toSorted((a, b) => b.links[0].idRange - a.links[0].idRange)) {
    const fitting = joined.filter((other) => agrees(proposal, other));
    // A board's frame 0 is that of the earliest trigger that it fits.
    const isFirstFrame = proposal.links[0].countMask !== 0 && proposal.links[0].head?.count === 0;
    const [same] = isFirstFrame ? fitting.sort((a, b) => (a.id - b.id) | 0) : fitting;
    if (!same) joined.push(proposal);
    else [same.links, same.frames] = [[...same.links, ...proposal.links], Math.min(same.frames, proposal.frames)];
  }
  return joined;
}

/** Picks the proposal with the most links, unless another lies between it and the last trigger. */
function choose(proposals: Proposal[], history: History, isAfterLoss: boolean): Proposal {
  const distance = (from: Proposal, to: Proposal): number => {
    if (history.count > 0) return to.skipped - from.skipped;
    return signed(to.id - from.id, from.known & to.known & (history.hasEcr ? L1ID_MASK : -1));
  };
  const mayGoFirst = ({ links, skipped }: Proposal): boolean => {
    if (history.count > 0) return skipped >= 0;
    // At the start of a run, the frames of one board alone may be stale.
    return isAfterLoss || !history.hasEcr || links.length > 1 || links[0].isTtc;
  };
  const atZero = proposals.find(({ links, id }) => history.count === 0 && links[0].isTtc && l1idOf(id) === 0);
  const [most] = proposals.toSorted((a, b) => b.links.length - a.links.length || distance(b, a));
  const isEarlier = (one: Proposal, other: Proposal): boolean =>
    mayGoFirst(one) && (other.skipped < 0 || distance(one, other) > 0);
  return atZero ?? proposals.reduce((first, other) => (isEarlier(other, first) ? other : first), most);
}

/** Where the run's first TTC frame is lost or wrong, the bits that only that link has come from its later frames. */
function withUpperBits(trigger: NextTrigger, ttc: Link): NextTrigger {
  for (let index = 0; index < FRAMES_TO_CONFIRM; index++) {
    const [frame, next] = [ttc.frames.peek(index), ttc.frames.peek(index + 1)];
    if (!frame?.isWhole || !next?.isWhole || next.l1id !== frame.l1id + 1) continue;
    const distance = (frame.l1id - trigger.id) & trigger.known;
    return distance <= l1idOf(frame.l1id) ? { ...trigger, id: (frame.l1id - distance) | 0 } : trigger;
  }
  return trigger;
}

function isSecondDue(link: Link, dueId: number): boolean {
  const second = link.frames.peek(1);
  return second?.isWhole === true && !link.hasShortId && link.idError(second, dueId + link.offset.l1id) === 0;
}

export function beginSequence(links: readonly Link[], history: History, circumstances: SequenceContext): Outcome {
  const { mayWait, isFinal, isAfterLoss } = circumstances;
  const { nextId, hasEcr } = history;
  const isFirst = history.count === 0;
  const sending = links.filter(({ head, isReset }) => head?.hasIds && !isReset);
  const isAnyInStep = sending.some(({ isInStep }) => isInStep);
  let proposals: Proposal[] = [];
  const shaky: Proposal[] = [];
  for (const link of sending) {
    const head = link.head as FrameKey;
    const dueId = isFirst ? head.l1id - link.origin : nextId;
    const { frames, isBroken } = steadyFrames(link, dueId, link.framesToConfirm, hasEcr);
    const count = link.aheadBy > 0 ? link.framesToConfirm : frames.length;
    if (isBroken && count < (isFirst ? 2 : link.framesToConfirm)) continue;
    const proposal = proposalOf(link, head, history, count);
    // A first id that the second does not follow may be wrong.
    if (isFirst && count > 1 && triggersBetween(link, head, frames[1], hasEcr) > 1) shaky.push(proposal);
    // While other links are in step, one that is not can only go on with the sequence.
    else if (link.isInStep || !isAnyInStep || proposal.skipped === 0) proposals.push(proposal);
  }
  if (proposals.length === 0) proposals = shaky;
  // With no steady link there is a trigger all the same, and the frames go into it flagged.
  const bcid = sending.map((link) => link.bcidOf(link.head as FrameKey)).find((one) => one !== NONE) ?? NONE;
  const next = { id: nextId, bcid, known: history.known, jump: undefined };
  if (proposals.length === 0 && !isFirst && links.some((link) => !link.head && dropExtra(link, next))) return 'again';
  if (proposals.length === 0) return isFirst ? { ...next, known: hasEcr ? L1ID_MASK : -1 } : next;

  const joined = join(proposals);
  const chosen = choose(joined, history, isAfterLoss);
  const isPlainStart = isFirst && joined.length === 1 && (chosen.links.length > 1 || chosen.id === 0);
  if (chosen.frames < FRAMES_TO_CONFIRM && !isPlainStart && mayWait) return 'wait';
  const isLoneFrame = chosen.frames === 1 && chosen.links.length === 1 && chosen.skipped !== 0;
  if (isLoneFrame) return isFinal || sending.length > 1 ? next : 'hold';
  const isOneTooMany =
    chosen.skipped === -1 || (chosen.skipped < 0 && chosen.links.every((link) => isSecondDue(link, nextId)));
  if (!isFirst && isOneTooMany) {
    for (const link of chosen.links) {
      link.frames.drop('stray');
      link.hasLostFrame = true;
    }
    return 'again';
  }
  return follow(chosen, links, history, isAfterLoss);
}

/** The next trigger to build: the chosen one, or the first of a few skipped ones, which get empty events. */
function follow(chosen: Proposal, links: readonly Link[], history: History, isAfterLoss: boolean): NextTrigger {
  const { id, bcid, skipped } = chosen;
  const isJump = skipped < 0 || skipped > (isAfterLoss ? 0 : MOST_EMPTY_EVENTS);
  for (const link of links) {
    if (chosen.links.includes(link)) link.confirm(isJump ? 0 : skipped);
    else if (isJump) {
      link.isInStep &&= link.aheadBy === 0 && link.countMask === 0;
      link.owed += Math.max(0, skipped - link.aheadBy);
      link.aheadBy = 0;
    }
  }
  // Bits seen in only one frame are a guess until the next frame confirms them.
  const isLoneTtcFrame = history.count === 0 && chosen.links[0].isTtc && chosen.frames === 1;
  const known = isLoneTtcFrame ? boardsMaskOf(links) | LOW_BITS : chosen.known;
  if (isJump) return { id, bcid, known, jump: Math.max(0, skipped) };
  if (skipped > 0) return { id: history.idAfter(id, -skipped), bcid: NONE, known, jump: undefined };
  const trigger = { id, bcid, known, jump: undefined };
  const lacksTtc = history.count === 0 && links[0].isTtc && chosen.links[0] !== links[0];
  return lacksTtc ? withUpperBits(trigger, links[0]) : trigger;
}
