/** Where a link's counters begin: at the start of a run, and when its board is set up again. */
import { LinkStanding } from '../../../libs/runtime/counters/layouts.js';
import { type FrameKey, NONE } from './frames.js';
import { type Link, NO_OFFSET } from './link.js';
import { type History, NEAR, type TriggerKey } from './triggers.js';
import { takeOffset } from './unplaced.js';

/** If one board's frame count starts at 0, all were reset. A board whose count and id start higher has lost frames. */
export function expectFirstCounts(links: readonly Link[]): void {
  const counting = links.filter(({ countMask, head }) => countMask !== 0 && head);
  if (!counting.some(({ head }) => head?.count === 0)) return;
  for (const link of counting) {
    const head = link.head as FrameKey;
    if (((head.l1id - head.count) & link.idMask) === 0) link.nextCount = 0;
  }
}

/** Warns of boards whose first id is not the first trigger's: they lost frames, or their counters were not reset. */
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

/** Resets the matching state of the `chosen` links, whose counters were reset while no trigger was in flight. */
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

/** Sets a reset link's origin or offset from its first frame, which belongs to the first trigger after the reset. */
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
    // A counter that has run on through the set-up shows a lost first frame.
    const ahead = history.count > 0 && !link.hasShortId ? link.idError(frame, id) : 0;
    // If it has a backlog it was stalled, and its first frame is that of the first trigger which it has missed.
    link.origin = (frame.l1id - id + (link.frames.waitingFrames > link.owed / 2 + 1 ? link.owed : 0)) | 0;
    link.isInDoubt = hasOthers && (missed > 0 || frame.isAfterBreak || (ahead > 0 && ahead < NEAR));
    return;
  }
  // The counter either restarted at `first` or ran on. Assume whichever means fewer lost frames.
  const lostWith = (origin: number): number => ((frame.l1id - origin - (id - missed)) & link.idMask) >>> 0;
  if (link.lostBefore(frame) > 0 || lostWith(missed - id) < lostWith(link.origin)) link.origin = (missed - id) | 0;
}
