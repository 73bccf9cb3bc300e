/** Explains the frames that go with no trigger: late ones, repeats and strays. */
import { bcidCost, charged } from './charges.js';
import { NONE, type Past, type Sighting, type Witness } from './evidence.js';
import { COST, type Explanation, MOST_SKIPPED, WINDOW } from './explanations.js';
import type { Path } from './path.js';
import type { Voter } from './voter.js';

export function skip(voter: Voter, path: Path, frame: Sighting, past: Past): Path {
  const { link } = voter;
  const isUsable = frame.isWhole && frame.hasIds;
  let age = owedAgeOf(link, path, frame, past, link.reach);
  if (age === NONE && isUsable) age = furtherRepeatAgeOf(link, path, frame, past);
  if (age === NONE && isUsable) age = voter.ageOf(path, past, voter.canTell ? Infinity : link.reach + path.gap);
  // A link cannot repeat what it has not sent.
  if (path.gap > 0 && age !== NONE && past.count - age >= Math.max(path.owedFrom, past.builtCount)) age = NONE;
  const isLate =
    age !== NONE && isOwed(path, past, age) && (path.gap === 0 || path.lostBefore(link, frame) <= path.slack);

  const halfOwedAge = age === NONE ? halfOwedAgeOf(link, path, frame, past) : NONE;
  let why: Explanation = path.gap > path.lost && path.why !== 'isDamagedAndLate' ? 'isDamagedAndLate' : 'isDamagedJunk';
  if (isLate) why = explainLate(link, path, frame, past, age);
  else if (age !== NONE) why = explainRepeat(voter, path, past, age);
  else if (path.why === 'isStray' || path.why === 'isFurtherStray') why = frame.isWhole ? 'isFurtherStray' : why;
  else if (frame.isWhole) why = halfOwedAge === NONE ? 'isStray' : 'isLateWithWrongId';
  // The more triggers there are to choose from, the likelier it is that one fits by chance.
  const next = charged(voter, path, why, why === 'isRepeat' ? COST.isRepeat + Math.log(age) : COST[why]);
  const isBcidKnown =
    age === NONE
      ? why !== 'isFurtherStray' && past.depth > 0 && frame.bcid === past.bcidAt(1)
      : past.bcidAt(age) !== NONE;
  if (!isBcidKnown) next.cost += bcidCost(voter, frame);
  next.at++;
  next.repeated = age === NONE || isLate ? NONE : past.count - age;
  next.isAdrift ||= link.countMask === 0 && !isUsable;
  if (isLate) payBack(link, next, frame, past, age);
  else if (why === 'isLateWithWrongId' && halfOwedAge > 1) payBack(link, next, frame, past, halfOwedAge);
  return next;
}

function furtherRepeatAgeOf(link: Witness, path: Path, frame: Sighting, past: Past): number {
  const age = past.count - path.repeated - 1;
  const mayBe = path.repeated !== NONE && age >= 1 && age <= past.depth;
  return mayBe && path.fitsBuilt(link, frame, past, age) ? age : NONE;
}

function explainLate(link: Witness, path: Path, frame: Sighting, past: Past, age: number): Explanation {
  if (age === oldestOwedAge(link, path, frame, past)) return 'isOwed';
  return path.gap > path.lost && frame.isAfterBreak ? 'isLateAtBreak' : 'isLate';
}

function explainRepeat(
  { link, canTell }: Voter,
  { repeated, slip, offset }: Path,
  past: Past,
  age: number,
): Explanation {
  const step = past.count - age - repeated;
  if (repeated !== NONE && (step === 0 || step === 1)) return canTell ? 'isFurtherRepeat' : 'isFurtherRepeatUntold';
  // After a frame with a wrong id, the right one is no copy.
  if (slip !== offset && age === 1) return 'isOldRepeat';
  return age > Math.min(WINDOW, (link.l1idMask | link.countMask) >>> 1) ? 'isOldRepeat' : 'isRepeat';
}

/** The age of a trigger that the link owes, if the frame has one of its ids: the oldest's L1ID, or the last's BCID. */
function halfOwedAgeOf(link: Witness, path: Path, frame: Sighting, past: Past): number {
  if (path.gap === 0 || past.count > past.builtCount || past.depth === 0 || !frame.isWhole) return NONE;
  const hasL1idOf = (age: number): boolean =>
    age >= 1 && age <= past.depth && ((frame.l1id - past.idAt(age)) & link.sharedMask) === 0;
  const oldest = oldestOwedAge(link, path, frame, past);
  if (path.lost === 0 && hasL1idOf(oldest)) return oldest;
  return hasL1idOf(1) || !link.hasBcid || frame.bcid === past.bcidAt(1) ? 1 : NONE;
}

/** A frame that was at hand for its trigger, with no later one before it, did not come late. */
function isOwed({ owedFrom, owedTo, gap }: Path, past: Past, age: number): boolean {
  const number = past.count - age;
  const mayBeLate = number < past.builtCount || (gap === 0 && owedTo - number <= 2);
  return mayBeLate && number >= owedFrom && number < owedTo && past.count - owedTo <= MOST_SKIPPED;
}

/** The age that the frame's trigger has if the link has neither missed a trigger nor, as far as it can tell, lost a frame. */
function oldestOwedAge(link: Witness, path: Path, frame: Sighting, past: Past): number {
  return link.countMask === 0 || path.count === NONE
    ? past.count - path.owedFrom
    : path.slack - path.lostBefore(link, frame);
}

/** The age of the frame's trigger if the link owes that, and no more than `mostLost` before it. Or else NONE. */
export function owedAgeOf(link: Witness, path: Path, frame: Sighting, past: Past, mostLost = 0): number {
  const oldest = oldestOwedAge(link, path, frame, past);
  if (!frame.isWhole || !frame.hasIds || !isOwed(path, past, oldest) || oldest > past.depth) return NONE;
  const lost = ((frame.l1id - path.offset.l1id - past.idAt(oldest)) & link.sharedMask) >>> 0;
  const isPossible = lost <= mostLost && isOwed(path, past, oldest - lost);
  return isPossible && path.fitsBuilt(link, frame, past, oldest - lost) ? oldest - lost : NONE;
}

/** The link has delivered the frame of an earlier trigger, and so owes only those after it. */
export function payBack(link: Witness, path: Path, frame: Sighting, past: Past, age: number): void {
  path.owedFrom = past.count - age + 1;
  if (path.gap === 0) return;
  path.gap = path.slack = age - 1;
  path.lost = Math.min(path.lost, path.gap);
  if (link.countMask !== 0) path.count = ((frame.count + 1) & link.countMask) >>> 0;
}
