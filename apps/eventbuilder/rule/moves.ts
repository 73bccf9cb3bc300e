/** The three things that can happen next on a link, each with the explanation that it needs. */
import { l1idOf } from '../../../libs/formats/trigger.js';
import { idAfter, isAtEcr, NONE, type Past, type Sighting, type Witness } from './evidence.js';
import { COST, type Explanation, MOST_SKIPPED, WINDOW } from './explanations.js';
import { isSameSlip, NO_SLIP, type Path, type Slip } from './path.js';
import type { Trigger } from './triggers.js';
import type { Voter } from './voter.js';

function charged({ link }: Voter, path: Path, why: Explanation, cost: number = COST[why]): Path {
  return path.followedBy(why, cost >= 2 && link.isTtc ? cost + COST.onTtcLink : cost);
}

/** What it adds to give up `count` frames in a row for lost. */
function lossCost(path: Path, count: number, isAtBreak: boolean, isAtStart = false): number {
  if (count <= path.lost) return 0;
  const opening = path.lost > 0 ? 0 : isAtBreak ? COST.isLostAtBreak : isAtStart ? COST.isLostAtStart : COST.isLost;
  return opening + COST.isLostPerDoubling * Math.log2(count / Math.max(1, path.lost));
}

function wrongIds(slip: Slip, from: Slip): number {
  return Number(slip.l1id !== from.l1id || slip.count !== from.count) + Number(slip.bcid !== from.bcid);
}

function explainSlip(voter: Voter, path: Path, slip: Slip): Explanation {
  if (isSameSlip(slip, NO_SLIP)) return 'isBackInLine';
  if (isSameSlip(slip, path.slip)) {
    const isSeenByAll = (slip.l1id & voter.setting.commonMask) !== 0;
    if ((voter.canTell && isSeenByAll) || (slip.l1id === 0 && slip.count === 0)) return 'isOffAgain';
    // It takes a BCID to show that it is the TTC link which is off, and not the boards.
    if (!voter.link.isTtc || !isSeenByAll) return 'isOffAgainUntold';
  }
  return Math.min(wrongIds(slip, NO_SLIP), wrongIds(slip, path.offset)) === 1 ? 'hasWrongId' : 'hasBothIdsWrong';
}

/** What a trigger does to a link's state before its frame is looked at. */
export function meet(link: Witness, path: Path, { skipped, step }: Trigger): Path {
  const endsOffset = (step === 'restart' || step === 'ecr') && path.offset.l1id !== 0;
  if (skipped === 0 && step !== 'restart' && !endsOffset) return path;
  const next = path.followedBy(path.why, 0);
  next.slack += skipped;
  next.isAdrift ||= skipped > 0 && link.countMask === 0;
  if (step === 'restart') [next.count, next.isAdrift] = [NONE, next.isAdrift && link.countMask === 0];
  if (endsOffset) next.slip = next.offset = path.offset.bcid === 0 ? NO_SLIP : { ...path.offset, l1id: 0 };
  return next;
}

function hasMissedRound(link: Witness, path: Path, frame: Sighting): boolean {
  return path.count !== NONE && path.slack - path.lostBefore(link, frame) > link.l1idMask;
}

/** The frame goes with the trigger. */
export function take(voter: Voter, path: Path, frame: Sighting, id: number, bcid: number): Path {
  const { link } = voter;
  const fits = path.fits(link, frame, id, bcid);
  const slip = fits || !frame.isWhole ? path.offset : path.slipOf(link, frame, id, bcid);
  const damage = fits && frame.hasIds ? 'isDamaged' : 'isDamagedBeyondIds';
  const why = !frame.isWhole ? damage : fits ? 'fits' : explainSlip(voter, path, slip);
  const next = charged(voter, path, why, COST[why] + lossCost(path, path.gap, frame.isAfterBreak));
  const isSteady = why === 'isBackInLine' || why === 'isOffAgain' || why === 'isOffAgainUntold';
  next.at++;
  next.gap = next.lost = 0;
  next.slip = slip;
  if (isSteady) next.slip = next.offset = slip.l1id === 0 && slip.bcid === 0 ? NO_SLIP : { ...slip, count: 0 };

  const isCounted = frame.isWhole && frame.hasIds && (slip.count === 0 || isSteady);
  next.slack = isCounted || link.countMask === 0 ? 0 : path.slack + 1;
  if (isCounted && link.countMask !== 0) next.count = ((frame.count + 1) & link.countMask) >>> 0;
  // The count was all that a short id had to go by.
  if (link.countMask !== 0)
    next.isAdrift ||= (isSteady && slip.count !== 0) || (isCounted && hasMissedRound(link, path, frame));
  else if (frame.isWhole && frame.hasIds) next.isAdrift = false;
  else next.isAdrift ||= !frame.isWhole || frame.isAfterBreak || path.gap > 0;
  return next;
}

/** The frame goes with no trigger. */
export function skip(voter: Voter, path: Path, frame: Sighting, past: Past): Path {
  const { link } = voter;
  const isUsable = frame.isWhole && frame.hasIds;
  let age = owedAgeOf(link, path, frame, past, link.reach);
  if (age === NONE && isUsable) age = voter.ageOf(path, frame, past, voter.canTell ? Infinity : link.reach + path.gap);
  const isLate =
    age !== NONE && isOwed(path, past, age) && (path.gap === 0 || path.lostBefore(link, frame) <= path.slack);

  const halfOwedAge = age === NONE ? halfOwedAgeOf(link, path, frame, past) : NONE;
  let why: Explanation = path.gap > path.lost && path.why !== 'isDamagedAndLate' ? 'isDamagedAndLate' : 'isDamagedJunk';
  if (isLate) why = explainLate(link, path, frame, past, age);
  else if (age !== NONE) why = explainRepeat(voter, path, age);
  else if (path.why === 'isStray' || path.why === 'isFurtherStray') why = frame.isWhole ? 'isFurtherStray' : why;
  else if (frame.isWhole) why = halfOwedAge === NONE ? 'isStray' : 'isLateWithWrongId';
  const next = charged(voter, path, why);
  next.at++;
  next.isAdrift ||= link.countMask === 0 && !isUsable;
  if (isLate) payBack(link, next, frame, past, age);
  else if (why === 'isLateWithWrongId' && halfOwedAge > 1) payBack(link, next, frame, past, halfOwedAge);
  return next;
}

function explainLate(link: Witness, path: Path, frame: Sighting, past: Past, age: number): Explanation {
  if (age === oldestOwedAge(link, path, frame, past)) return 'isOwed';
  return path.gap > path.lost && frame.isAfterBreak ? 'isLateAtBreak' : 'isLate';
}

function explainRepeat({ link, canTell }: Voter, { why }: Path, age: number): Explanation {
  const further = canTell ? 'isFurtherRepeat' : 'isFurtherRepeatUntold';
  if (why === 'isRepeat' || why === 'isOldRepeat' || why === further) return further;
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
  return isPossible && path.fitsBuilt(link, frame, past, oldest - lost, link.sharedMask) ? oldest - lost : NONE;
}

/** The link has delivered the frame of an earlier trigger, and so owes only those after it. */
export function payBack(link: Witness, path: Path, frame: Sighting, past: Past, age: number): void {
  path.owedFrom = past.count - age + 1;
  if (path.gap === 0) return;
  path.gap = path.slack = age - 1;
  path.lost = Math.min(path.lost, path.gap);
  if (link.countMask !== 0) path.count = ((frame.count + 1) & link.countMask) >>> 0;
}

/** What it adds that a frame at hand fits a trigger which is said to have none. Short ids come round by nature. */
function coincidenceCost(
  { link, setting, frameCount }: Voter,
  path: Path,
  past: Past,
  id: number,
  bcid: number,
): number {
  const mask = past.builtCount === 0 ? link.sharedMask : link.l1idMask;
  const halfRound = ((mask | (path.count === NONE ? 0 : link.countMask)) >>> 1) + 1;
  let cost = 0;
  for (let at = path.at; at < Math.min(frameCount, path.at + halfRound); at++) {
    const frame = link.frame(at);
    if (at > path.at && mask >>> 0 >= 2 * WINDOW && isAtEcr(setting, frame.l1id) && l1idOf(id & mask) >= WINDOW) break;
    if (!frame.hasIds || !(((frame.l1id - id) & mask) === 0 || ((frame.l1id - id - path.offset.l1id) & mask) === 0))
      continue;
    const fits = path.fits(link, frame, id, bcid, mask) || (link.hasBcid && frame.bcid === bcid);
    if (fits && setting.bcids !== 'few' && !setting.hasTwins) return COST.isLostDespiteFit;
    if (fits || (mask >>> 0 >= 2 * WINDOW && path.gap <= 2 * WINDOW))
      cost = setting.hasTwins ? COST.isLostDespiteTwin : COST.isLostDespiteL1id;
  }
  return cost;
}

/** The trigger has no frame from this link. */
export function lack(voter: Voter, path: Path, past: Past, id: number, bcid: number): Path {
  const { setting } = voter;
  const head = voter.headOf(path);
  let next: Path;
  if (head) {
    const isOwed = owedAgeOf(voter.link, path, head, past) !== NONE;
    const despiteFit = isOwed ? COST.isLostDespiteFit : coincidenceCost(voter, path, past, id, bcid);
    const loss = lossCost(path, path.gap + 1, head.isAfterBreak, past.count === 0);
    next = charged(voter, path, 'isLost', loss + despiteFit);
    next.lost = path.gap + 1;
  } else {
    const isFree =
      path.why === 'hasYetToCome' || (path.gap > 0 && voter.frameCount === 0) || voter.frameCount >= WINDOW;
    next = path.followedBy('hasYetToCome', isFree ? 0 : setting.isFinal ? COST.isLost : COST.hasYetToCome);
  }
  next.miss(past.count, 1);
  return next;
}

function unprovenCost(voter: Voter, path: Path): number {
  return voter.canTell ? COST.isUnproven * (voter.frameCount - path.at) : 0;
}

/** What it costs that a link's next frame is `distance` triggers beyond the last. */
function aheadCost(voter: Voter, path: Path, head: Sighting, distance: number): number {
  const isOutOfReach = distance > voter.link.reach && !voter.canTell;
  return (
    lossCost(path, path.gap + distance, head.isAfterBreak) +
    COST.areAhead +
    unprovenCost(voter, path) +
    (isOutOfReach ? COST.areOutOfReach : 0)
  );
}

/** The fewest triggers that can come between the one with `id` and the frame's own. An ECR may be among them. */
export function leastDistance(voter: Voter, path: Path, frame: Sighting, id: number): number {
  if (!frame.hasIds) return 0;
  const distance = voter.distanceTo(path, frame, idAfter(voter.setting, id));
  return voter.setting.hasEcr && voter.link.countMask === 0 ? Math.min(distance, l1idOf(frame.l1id)) : distance;
}

/** What a path without a frame for the trigger `id` is sure to pay, if the story cannot come to its next frame. */
export function beyondStory(voter: Voter, path: Path, id: number): number {
  const head = voter.headOf(path);
  if (!head || leastDistance(voter, path, head, id) < WINDOW) return 0;
  return aheadCost(voter, path, head, voter.distanceTo(path, head, idAfter(voter.setting, id)));
}

/** The cost of the frames that the path has not come to when the story ends with `past`. */
export function leftOver(voter: Voter, path: Path, past: Past): number {
  const { setting } = voter;
  const head = voter.headOf(path) as Sighting;
  const isNext = path.gap === 0 && leastDistance(voter, path, head, past.idAt(1)) === 0;
  const distance = head.hasIds ? voter.distanceTo(path, head, idAfter(setting, past.idAt(1))) : 0;
  return (
    (isNext ? unprovenCost(voter, path) : aheadCost(voter, path, head, distance)) +
    voter.disorderFrom(path.at) +
    (setting.isFinal ? COST.areOverdue : 0)
  );
}
