/** If no link follows on from the last trigger, or there is none yet, the links that agree begin a new sequence. */
import { ecrsBetween, L1ID_MASK, l1idOf } from '../../../libs/formats/trigger.js';
import { dropExtra } from './dropping.js';
import { type FrameKey, NONE } from './frames.js';
import { FRAMES_TO_CONFIRM, type Link, signed } from './link.js';
import { FAR_ECRS, steadyFrames, triggersBetween } from './steady.js';
import { afterEcr, type History, MOST_EMPTY_EVENTS, type NextTrigger, type TriggerKey } from './triggers.js';
import { boardsMaskOf } from './upper-bits.js';

/** A guess at fewer bits than these would let a short loss pass for a correction. */
const LOW_BITS = 0xfff;

/** The trigger of some links' next frames. */
interface Proposal extends TriggerKey {
  links: Link[];
  /** How many triggers lie between the last one and this. Below 0, it goes back. */
  skipped: number;
  /** The fewest steady frames that one of the links has. */
  frames: number;
  /** Its id is known in full, although its links have only the low bits. */
  isExact?: boolean;
}

export interface SequenceContext {
  /** Whether more frames may be waited for. */
  mayWait: boolean;
  /** Whether no trigger will come after those that have. */
  isFinal: boolean;
  /** Triggers that were lost before the links' next frames are accounted for elsewhere. */
  isAfterLoss: boolean;
}

/** `hold`: one frame alone cannot be believed, however long the next one takes. `again`: frames were dropped. */
export type Outcome = NextTrigger | 'wait' | 'hold' | 'again';

/** At the start of a run: a short id of 0 is the number 0 itself, if the board's count is 0 too. */
function isAtFirst(link: Link, hasEcr: boolean): boolean {
  const head = link.head as FrameKey;
  return !hasEcr && link.countMask !== 0 && head.count === 0 && link.idError(head, 0) === 0;
}

/** Where the link's next frame lies, by the shortest way from the last trigger. */
function proposalOf(link: Link, head: FrameKey, history: History, frames: number): Proposal {
  const { nextId, hasEcr } = history;
  const own = (head.l1id - link.origin - link.offset.l1id) & link.idMask;
  const common = { links: [link], bcid: link.bcidOf(head), known: history.known | link.idMask, frames };
  if (history.count === 0)
    return { ...common, id: own, skipped: 0, ...(isAtFirst(link, hasEcr) && { known: -1, isExact: true }) };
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
  if (!hasCountGoneBack && (link.hasShortId || 2 * (forwards - least) < link.round))
    return { ...common, id: history.idAfter(nextId, forwards), skipped: forwards };
  const skipped = hasCountGoneBack ? link.lostBefore(head) : signed(own - nextId, link.idMask);
  return { ...common, id: (nextId & ~link.idMask) | own, skipped };
}

/** Whether a proposal of one link is of the same trigger as another, whose ids are at least as wide. */
function agrees(own: Proposal, other: Proposal): boolean {
  const [link] = own.links;
  const head = link.head as FrameKey;
  if (link.mismatch(head, other) !== 0) return false;
  // A count tells the rounds of a short id apart.
  if (link.lostBefore(head) > 0 && other.skipped >= 0) return other.skipped === own.skipped;
  return !own.isExact || own.id === other.id;
}

/** Joins those of the same trigger. The links with the widest ids come first, and so give a proposal its id. */
function join(proposals: Proposal[]): Proposal[] {
  const joined: Proposal[] = [];
  for (const proposal of proposals.toSorted((a, b) => b.links[0].round - a.links[0].round)) {
    const same = joined.find((other) => agrees(proposal, other));
    if (!same) joined.push(proposal);
    else [same.links, same.frames] = [[...same.links, ...proposal.links], Math.min(same.frames, proposal.frames)];
  }
  return joined;
}

/** That of most links wins, but one that lies between it and the last trigger goes first. */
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
  if (!isFirst && chosen.skipped === -1) {
    for (const link of chosen.links) {
      link.frames.drop('stray');
      link.hasLostFrame = true;
    }
    return 'again';
  }
  return follow(chosen, links, history, isAfterLoss);
}

/** The trigger to build next, on the way to the proposal's. */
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
  // The bits that only one frame has given are a guess until the next bears them out.
  const isLoneTtcFrame = history.count === 0 && chosen.links[0].isTtc && chosen.frames === 1;
  const known = isLoneTtcFrame ? boardsMaskOf(links) | LOW_BITS : chosen.known;
  if (isJump) return { id, bcid, known, jump: Math.max(0, skipped) };
  if (skipped > 0) return { id: history.idAfter(id, -skipped), bcid: NONE, known, jump: undefined };
  const trigger = { id, bcid, known, jump: undefined };
  const lacksTtc = history.count === 0 && links[0].isTtc && chosen.links[0] !== links[0];
  return lacksTtc ? withUpperBits(trigger, links[0]) : trigger;
}
