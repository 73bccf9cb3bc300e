/** The frames that a link owes: those of triggers that went without one, and which may yet come late. */
import { NONE, type Past, type Sighting, type Witness } from './evidence.js';
import { MOST_SKIPPED } from './explanations.js';
import type { Path } from './path.js';

/** With a shorter id and nothing else to go by, a frame fits one of the owed triggers by chance too often. */
const TELLING_MASK = 0xff;

/** A frame that was at hand for its trigger, with no later one before it, did not come late. */
export function isOwed({ owedFrom, owedTo, gap }: Path, past: Past, age: number): boolean {
  const number = past.count - age;
  const mayBeLate = number < past.builtCount || (gap === 0 && owedTo - number <= 2);
  return mayBeLate && number >= owedFrom && number < owedTo && past.count - owedTo <= MOST_SKIPPED;
}

/** How late a frame can be before it is rather taken for an early one. */
export function latestAgeOf({ hasBcid, countMask, l1idMask }: Witness): number {
  return hasBcid || countMask !== 0 || l1idMask === 0 || l1idMask >>> 0 >= TELLING_MASK ? Infinity : l1idMask >>> 1;
}

/** The age that the frame's trigger has if the link has neither missed a trigger nor, as far as it can tell, lost a frame. */
export function oldestOwedAge(link: Witness, path: Path, frame: Sighting, past: Past): number {
  return link.countMask === 0 || path.count === NONE
    ? past.count - path.owedFrom
    : path.slack - path.lostBefore(link, frame);
}

/** The age of the frame's trigger if the link owes that, and no more than `mostLost` before it. Or else NONE. */
export function owedAgeOf(link: Witness, path: Path, frame: Sighting, past: Past, mostLost = 0): number {
  const oldest = oldestOwedAge(link, path, frame, past);
  if (!frame.isWhole || !frame.hasIds || !isOwed(path, past, oldest) || oldest > past.depth) return NONE;
  const distance = frame.l1id - past.idAt(oldest);
  // It may be from before the offset began.
  const lost =
    (distance & link.sharedMask) === 0 && path.gap === 0 ? 0 : ((distance - path.offset.l1id) & link.sharedMask) >>> 0;
  const age = oldest - lost;
  const isPossible = lost <= mostLost && age <= latestAgeOf(link) && isOwed(path, past, age);
  return isPossible && path.fitsBuilt(link, frame, past, age) ? age : NONE;
}

/** The age of a trigger that the link owes, the oldest or the last, if the frame has one of its ids. */
export function halfOwedAgeOf(link: Witness, path: Path, frame: Sighting, past: Past): number {
  if (path.gap === 0 || past.count > past.builtCount || past.depth === 0) return NONE;
  const hasL1idOf = (age: number): boolean =>
    age >= 1 && age <= past.depth && ((frame.l1id - past.idAt(age)) & link.sharedMask) === 0;
  const oldest = oldestOwedAge(link, path, frame, past);
  const hasOldestBcid = link.hasBcid && oldest >= 1 && oldest <= past.depth && frame.bcid === past.bcidAt(oldest);
  if (path.lost === 0 && (hasL1idOf(oldest) || (link.isTtc && hasOldestBcid))) return oldest;
  return hasL1idOf(1) || !link.hasBcid || frame.bcid === past.bcidAt(1) ? 1 : NONE;
}

/** The link has delivered the frame of an earlier trigger, and so owes only those after it. */
export function payBack(link: Witness, path: Path, frame: Sighting, past: Past, age: number): void {
  path.owedFrom = past.count - age + 1;
  if (path.gap === 0) return;
  path.gap = path.slack = age - 1;
  path.lost = Math.min(path.lost, path.gap);
  path.countOn(link, frame.count);
}
