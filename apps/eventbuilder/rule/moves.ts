/** A trigger has a link's frame or lacks it. Each comes with the explanation that it needs. */
import { l1idOf } from '../../../libs/formats/trigger.js';
import { charged, lossCost } from './charges.js';
import { isAtEcr, NONE, type Past, type Sighting, type Witness } from './evidence.js';
import { COST, type Explanation, WINDOW } from './explanations.js';
import { isSameSlip, NO_SLIP, type Path, type Slip } from './path.js';
import { owedAgeOf } from './skips.js';
import type { Trigger } from './triggers.js';
import type { Voter } from './voter.js';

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
