/** Throws frames away, and says why. */
import { type Explanation } from '../rule/explanations.js';
import type { Path } from '../rule/path.js';
import type { FoundFrame } from './frame-finder.js';
import type { Link } from './link.js';

export function idsOf({ l1idMask, hasBcid, countMask, isTtc }: Link, frame: FoundFrame): string {
  const ids = [
    ...(l1idMask === 0 ? [] : [`${isTtc ? 'extended ' : ''}L1ID ${frame.l1id}`]),
    ...(hasBcid ? [`BCID ${frame.bcid}`] : []),
    ...(countMask === 0 ? [] : [`frame count ${frame.count}`]),
  ];
  return frame.hasIds && ids.length > 0 ? ids.join(' and ') : 'no ids';
}

/** Discards the link's next frame, for which the rule has this explanation. */
export function discardFrame(link: Link, why: Explanation): void {
  const frame = link.frame(0);
  const isOfBuiltTrigger = why !== 'isStray' && why !== 'isFurtherStray' && why !== 'hasBothIdsWrong' && why !== 'fits';
  if (frame.scan === 'tooLong') link.fault('tooLong', () => `the frame with ${idsOf(link, frame)} is too long`);
  else if (!frame.isWhole) link.fault('damaged', () => `the frame with ${idsOf(link, frame)} has ${frame.problem}`);
  else if (!isOfBuiltTrigger) link.fault('stray', () => `got ${idsOf(link, frame)}, which fit no trigger`);
  else if (!link.isRestoring) link.fault('late', () => `got ${idsOf(link, frame)} of a trigger that is built already`);
  link.consume(frame.isWhole && isOfBuiltTrigger ? 'late' : 'unusable');
}

/** Discards the frames before number `end`, which the path has skipped. Returns how many that was. */
export function discardSkipped(link: Link, path: Path, end: number): number {
  const reasons: Explanation[] = [];
  for (let step = path; step.parent; step = step.parent)
    if (step.parent.at < step.at) reasons[step.parent.at] = step.why;
  // A rival that has won had given its first frames to events that are built.
  for (let index = 0; index < end; index++) discardFrame(link, reasons[index] ?? 'isLate');
  return Math.max(0, end);
}
