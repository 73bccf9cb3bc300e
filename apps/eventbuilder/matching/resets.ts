/** Where a link's counters begin: at the start of a run, and when its board is set up again. */
import { LinkStanding } from '../../../libs/runtime/counters/layouts.js';
import { type FrameKey, NONE } from './frames.js';
import { type Link, NO_OFFSET } from './link.js';
import type { History, TriggerKey } from './triggers.js';
import { takeOffset } from './unplaced.js';

/** If one board's count begins at 0, the counts were reset. Another whose count and id are as far on has lost frames. */
export function expectFirstCounts(links: readonly Link[]): void {
  const counting = links.filter(({ countMask, head }) => countMask !== 0 && head);
  if (!counting.some(({ head }) => head?.count === 0)) return;
  for (const link of counting) {
    const head = link.head as FrameKey;
    if (link.idError(head, head.count) === 0) link.nextCount = 0;
  }
}

/** A board that does not begin with the others has lost frames, or its counter was not reset. Ids cannot tell which. */
export function noteFirstFrames(links: readonly Link[], first: TriggerKey): void {
  for (const link of links) {
    const { head } = link;
    if (!head?.hasIds || link.isReset || link.isTtc || link.hasBcid || link.errorOf(head, first).l1id === 0) continue;
    link.suspectedSlip = 1;
    const own = ((head.l1id - link.origin) & link.idMask) >>> 0;
    link.report.warn(
      'first numbers that differ',
      `it begins the run at ${own}, and the first trigger is ${(first.id & link.idMask) >>> 0}. If nothing resets its counter, add a reset to its start steps.`,
    );
  }
}

/** No trigger is under way, and the counters of the `chosen` links are reset. */
export function beginAgain(chosen: readonly Link[], links: readonly Link[], history: History): void {
  const doOthersGoOn = !chosen.some(({ isTtc }) => isTtc) && links.some((link) => !chosen.includes(link));
  for (const link of chosen) {
    link.offset = NO_OFFSET;
    link.clearFaults();
    link.isInStep = true;
    link.isInDoubt = link.isRestoring = false;
    link.aheadBy = 0;
    link.nextCount = NONE;
    link.isReset = link.startsAnywhere || (history.count > 0 && (doOthersGoOn || !history.hasEcr));
    if (link.standing === LinkStanding.Dropped) link.standing = LinkStanding.Live;
  }
}

/** A reset link's first frame is that of the first trigger after the reset, and so shows what its ids now count from. */
export function takeUpReset(link: Link, { id }: TriggerKey, history: History, hasOthers: boolean): void {
  const frame = link.frames.peek(0) as FrameKey;
  const missed = link.owed + link.unplacedFrames;
  if (!frame.hasIds && !link.hasNoIds && !frame.isWhole) return;
  link.isReset = false;
  if (link.hasNoIds) return;
  if (history.hasEcr && !link.startsAnywhere) {
    // Only an ECR can bring its ids back to the TTC link's.
    const l1id = frame.isWhole && missed === 0 ? link.idError(frame, id) : 0;
    if (l1id !== 0) takeOffset(link, { l1id, bcid: 0 });
    link.suspectedSlip = Math.max(link.suspectedSlip, Number(missed > 0));
    return;
  }
  if (link.startsAnywhere) {
    // If it has a backlog it was stalled, and its first frame is that of the first trigger which it has missed.
    link.origin = (frame.l1id - id + (link.frames.waitingFrames > link.owed / 2 + 1 ? link.owed : 0)) | 0;
    link.isInDoubt = hasOthers && (missed > 0 || frame.isAfterBreak);
    return;
  }
  // Its counter has begun at `first`, or has gone on. It is the one by which the fewest frames are lost.
  const lostWith = (origin: number): number => ((frame.l1id - origin - (id - missed)) & link.idMask) >>> 0;
  if (lostWith(missed - id) < lostWith(link.origin)) link.origin = (missed - id) | 0;
}
