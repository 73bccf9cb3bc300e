/** Tests whether a link's frames rise steadily. That needs only the link's own ids, so it is cheap. */
import { ecrsBetween, L1ID_MASK, l1idOf } from '../../../libs/formats/trigger.js';
import { type FrameKey, LOOK_AHEAD } from './frames.js';
import { FRAMES_TO_CONFIRM, type Link, signed } from './link.js';
import { NEAR } from './triggers.js';

/** An ECR count this far ahead or more is taken to have gone back. */
export const FAR_ECRS = 0x80;
/** A newly stuck bit among the lowest three shows within this many frames. */
const FIRST_FRAMES = 5;
/** Among hundreds of random short ids, 12 in a row can rise by chance. This many do not. */
const SURE_FRAMES = 16;
const MOST_STRAYS = 2;

export type Ids = Pick<FrameKey, 'l1id' | 'count'>;

export interface SteadyFrames {
  /**
   * The frames, without damaged, repeated or late ones. `slots` has each one's distance in triggers from the first,
   * assuming that none was lost.
   */
  frames: FrameKey[];
  slots: number[];
  /** The least number of triggers from the frame before, by the board's frame count or by the empty frames between. */
  steps: number[];
  /** True if the sequence ended at a frame that does not follow, false if no more frames have come. */
  isBroken: boolean;
}

export const frameAlone = (frame: FrameKey): SteadyFrames => ({
  frames: [frame],
  slots: [0],
  steps: [0],
  isBroken: true,
});

/** How many triggers the board's frame count advances between two frames. 1 if it has no count. */
function countedBetween({ countMask }: Link, before: Ids, frame: Ids): number {
  return countMask === 0 ? 1 : signed(frame.count - before.count, countMask);
}

/** Whether an ECR lies between two frames. On a board, that shows only as an id that falls to 0 or near it. */
export function isResetBetween(link: Link, before: Ids, frame: Ids): boolean {
  if (link.isTtc) return ecrsBetween(before.l1id, frame.l1id) > 0 && ecrsBetween(before.l1id, frame.l1id) < FAR_ECRS;
  const id = (frame.l1id - link.origin) & link.idMask;
  const step = (frame.l1id - before.l1id) & link.idMask;
  if (id === 0) return step !== (countedBetween(link, before, frame) & link.idMask);
  return id < NEAR && step > NEAR && step < link.idRange - NEAR;
}

/** How many triggers lie from one frame to a later one: 1 if it follows directly, and Infinity if it goes back. */
export function triggersBetween(link: Link, before: Ids, frame: Ids, hasEcr: boolean): number {
  const counted = countedBetween(link, before, frame);
  if (counted < 1) return Infinity;
  if (hasEcr && isResetBetween(link, before, frame))
    return Math.max(counted, l1idOf((frame.l1id - link.origin) & link.idMask) + 1);
  if (link.isTtc && ecrsBetween(before.l1id, frame.l1id) !== 0) return Infinity;
  const mask = link.isTtc ? L1ID_MASK : link.idMask;
  const skipped = ((frame.l1id - before.l1id - counted) & mask) >>> 0;
  return link.countMask === 0 && 2 * skipped > mask >>> 0 ? Infinity : counted + skipped;
}

/** The triggers between two frames that no count accounts for, or Infinity if they are too many for a steady rise. */
export function skippedBetween(link: Link, before: Ids, frame: Ids, hasEcr: boolean): number {
  const skipped = triggersBetween(link, before, frame, hasEcr) - countedBetween(link, before, frame);
  return skipped <= (link.idRange > 1 << 12 ? 16 * NEAR : NEAR) ? skipped : Infinity;
}

/** Whether the link's second frame follows on from its first. True if there is none to compare. */
export function isNextInSequence(link: Link, hasEcr: boolean): boolean {
  const next = link.frames.peek(1);
  return !next?.isWhole || !next.hasIds || skippedBetween(link, link.head as FrameKey, next, hasEcr) < Infinity;
}

/**
 * Whether the frame at `index` is late or has a wrong id, which shows if the one after it goes on from the one before.
 * Returns how many triggers lie between those two, or else undefined.
 */
function stepPastStray(link: Link, before: Ids, index: number, hasEcr: boolean): number | undefined {
  const frame = link.frames.peek(index) as FrameKey;
  const skips = skippedBetween(link, before, frame, hasEcr);
  const seemsReset = hasEcr && link.idError(before, 0) !== 0 && isResetBetween(link, before, frame);
  const isOutOfLine = link.hasShortId ? skips === Infinity : skips > 0 || seemsReset;
  const next = isOutOfLine ? link.frames.peek(index + 1) : undefined;
  const step = next?.isWhole ? triggersBetween(link, before, next, hasEcr) : Infinity;
  return step <= 2 ? step : undefined;
}

/** Whether the frame in this slot has the id that is due there, after any frames that the link's count shows lost. */
function isInLine(link: Link, frame: FrameKey, dueId: number, slot: number): boolean {
  const distance = link.countMask === 0 ? slot : link.lostBefore(frame);
  return distance >= slot && link.idError(frame, dueId + link.offset.l1id + distance) === 0;
}

/** Up to `most` of the link's next frames, for as long as their ids rise. `dueId` is the current trigger's. */
export function steadyFrames(link: Link, dueId: number, most: number, hasEcr: boolean): SteadyFrames {
  const head = link.head as FrameKey;
  const [alone, steady] = [frameAlone(head), frameAlone(head)];
  const headError = link.idError(head, dueId + link.offset.l1id);
  const mayHeadBeWrong = headError !== 0 && !isInLine(link, head, dueId, 0);
  // With a short id and no count, one frame too many looks like two skips that add up to a round.
  const mayBeOneTooMany = mayHeadBeWrong && link.hasShortId && link.countMask === 0;
  const isFirstTry = link.unplacedFrames === 0;
  const soon = isFirstTry && link.hasShortId ? FIRST_FRAMES : FRAMES_TO_CONFIRM;
  // A short id that goes back only seems to skip nearly its whole range. Dead time can skip as much, so a link that was
  // in step is allowed half the range more.
  const mostSkipped = !link.hasShortId ? Infinity : (isFirstTry ? 1.5 : 1) * link.idRange;
  let skipped = link.hasShortId && link.owed === 0 ? (headError - link.lostBefore(head)) & link.idMask : 0;
  let [before, strays, slot] = [head as Ids, 0, 0];
  // The empty frames so far, and how many of them came before the last steady frame.
  let [empties, emptiesBefore] = [0, 0];

  for (let index = 1; steady.frames.length < most && index < LOOK_AHEAD - 1; index++) {
    const frame = link.frames.peek(index);
    if (!frame) return { ...steady, isBroken: false };
    const skips = frame.isWhole && frame.hasIds ? skippedBetween(link, before, frame, hasEcr) : undefined;
    if (skips === Infinity && link.frames.isCopy(index)) continue;
    slot++;
    // An empty frame is the next trigger's, and so no skip.
    if (frame.isWhole && !frame.hasIds) [before, empties] = [{ l1id: before.l1id + 1, count: 0 }, empties + 1];
    if (skips === undefined) continue;
    // The first frame had merely a wrong id.
    if (mayHeadBeWrong && index - empties < soon && isInLine(link, frame, dueId, slot)) return alone;
    if (mayBeOneTooMany && index === 1 && isInLine(link, frame, dueId, 0)) return alone;

    const mayPassOver = strays < MOST_STRAYS;
    const step = mayPassOver ? stepPastStray(link, before, index, hasEcr) : undefined;
    if (step !== undefined) [strays, slot] = [strays + 1, slot + step - 2];
    else if (skips === Infinity) return { ...steady, isBroken: !mayPassOver || !!link.frames.peek(index + 1) };
    else if (skipped + skips >= mostSkipped) return isFirstTry || index - empties > SURE_FRAMES ? steady : alone;
    else {
      steady.steps.push(countedBetween(link, before, frame) + empties - emptiesBefore);
      [before, emptiesBefore, skipped] = [frame, empties, skipped + skips];
      steady.frames.push(frame);
      steady.slots.push(slot);
    }
  }
  return steady;
}
