/** Explains the frames that go with no trigger: late ones, repeats and strays. */
import { bcidCost, charged } from './charges.js';
import { NONE, type Past, type Sighting } from './evidence.js';
import { COST, type Explanation, WINDOW } from './explanations.js';
import { halfOwedAgeOf, isOwed, latestAgeOf, oldestOwedAge, owedAgeOf, payBack } from './owed.js';
import type { Path } from './path.js';
import { explainOffset } from './slips.js';
import type { Voter } from './voter.js';

export function skip(voter: Voter, start: Path, frame: Sighting, past: Past): Path {
  const { link } = voter;
  const isUsable = frame.isWhole && frame.hasIds;
  const path = withOffsetIfOwed(voter, start, frame, past);
  const age = isUsable ? ageOf(voter, path, frame, past) : NONE;
  const isLate =
    age !== NONE && isOwed(path, past, age) && (path.gap === 0 || path.lostBefore(link, frame) <= path.slack);
  const next =
    age === NONE
      ? skipUnknown(voter, path, frame, past)
      : (isLate ? skipLate : skipRepeat)(voter, path, frame, past, age);
  // A pulser's BCIDs can repeat with the ids, so they do not show that a frame is far behind and not a little ahead.
  const isNearerAhead = !isLate && age > link.l1idMask >>> 1;
  if (age !== NONE && (past.bcidAt(age) < 0 || isNearerAhead)) next.cost += bcidCost(voter, frame);
  next.at++;
  next.repeated = age === NONE || isLate ? NONE : past.count - age;
  next.isAdrift ||= link.countMask === 0 && !isUsable;
  return next;
}

/** A late frame can be the second that is off by the same amount. */
function withOffsetIfOwed(voter: Voter, path: Path, frame: Sighting, past: Past): Path {
  const why = path.gap > 0 && path.slip !== path.offset ? explainOffset(voter, path) : undefined;
  if (!why || owedAgeOf(voter.link, path, frame, past) !== NONE) return path;
  const off = charged(voter, path, why);
  off.keepSlip();
  return owedAgeOf(voter.link, off, frame, past) === NONE ? path : off;
}

/** The age of the earlier trigger that the frame is of, or NONE. */
function ageOf(voter: Voter, path: Path, frame: Sighting, past: Past): number {
  const { link, canTell } = voter;
  const owed = owedAgeOf(link, path, frame, past, link.reach);
  if (owed !== NONE) return owed;
  const nextInRow = path.repeated === NONE ? 0 : past.count - path.repeated - 1;
  const isInRow = nextInRow >= 1 && nextInRow <= past.depth && path.fitsBuilt(link, frame, past, nextInRow);
  const mostAge = canTell ? Infinity : Math.min(link.reach + path.gap, path.gap > 0 ? latestAgeOf(link) : Infinity);
  const age = isInRow ? nextInRow : voter.ageOf(path, past, mostAge);
  // A link cannot repeat what it has not sent.
  return path.gap > 0 && past.count - age >= Math.max(path.owedFrom, past.builtCount) ? NONE : age;
}

function skipLate(voter: Voter, path: Path, frame: Sighting, past: Past, age: number): Path {
  const isNextOwed = age === oldestOwedAge(voter.link, path, frame, past);
  const isAtBreak = path.gap > path.lost && frame.isAfterBreak;
  const next = charged(voter, path, isNextOwed ? 'isOwed' : isAtBreak ? 'isLateAtBreak' : 'isLate');
  payBack(voter.link, next, frame, past, age);
  return next;
}

function skipRepeat(voter: Voter, path: Path, _: Sighting, past: Past, age: number): Path {
  const { link, canTell } = voter;
  const step = past.count - age - path.repeated;
  if (path.repeated !== NONE && (step === 0 || step === 1))
    return charged(voter, path, canTell ? 'isFurtherRepeat' : 'isFurtherRepeatUntold');
  // After a frame with a wrong id, the right one is no copy.
  const isCopy = path.slip === path.offset || age > 1;
  if (!isCopy || age > Math.min(WINDOW, (link.l1idMask | link.countMask) >>> 1))
    return charged(voter, path, 'isOldRepeat');
  // Where no two triggers have the same ids, links that repeat the same frame do so for one reason.
  const share = voter.isSure && age === 1 ? 1 / Math.sqrt(voter.weight) : 1;
  // The more triggers there are to choose from, the likelier it is that one fits by chance.
  return charged(voter, path, 'isRepeat', share * COST.isRepeat + Math.log(age));
}

function skipUnknown(voter: Voter, path: Path, frame: Sighting, past: Past): Path {
  const isFurther = path.why === 'isStray' || path.why === 'isFurtherStray';
  const halfOwedAge = frame.isWhole && !isFurther ? halfOwedAgeOf(voter.link, path, frame, past) : NONE;
  const isOwedOne = path.gap > path.lost && path.why !== 'isDamagedAndLate';
  const damage: Explanation = isOwedOne ? 'isDamagedAndLate' : 'isDamagedJunk';
  const stray: Explanation = isFurther ? 'isFurtherStray' : halfOwedAge === NONE ? 'isStray' : 'isLateWithWrongId';
  const next = charged(voter, path, frame.isWhole ? stray : damage);
  const hasLastBcid = next.why !== 'isFurtherStray' && past.depth > 0 && frame.bcid === past.bcidAt(1);
  if (!hasLastBcid) next.cost += bcidCost(voter, frame);
  if (halfOwedAge > 1) payBack(voter.link, next, frame, past, halfOwedAge);
  return next;
}
