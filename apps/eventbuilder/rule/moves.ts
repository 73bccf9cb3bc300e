/** A trigger has a link's frame or lacks it. Each comes with the explanation that it needs. */
import { l1idOf } from '../../../libs/formats/trigger.js';
import { bcidCost, charged, lossCost } from './charges.js';
import { NONE, type Past, type Sighting, type Witness } from './evidence.js';
import { COST, WINDOW } from './explanations.js';
import { owedAgeOf } from './owed.js';
import type { Path } from './path.js';
import { beginsOffset, explainSlip } from './slips.js';
import type { Voter } from './voter.js';

const LONG_ID_MASK = 0xfff;

/** How many triggers have gone without the link's frame that its own count does not vouch for. */
function uncountedBefore(link: Witness, path: Path, frame: Sighting): number {
  return path.count === NONE || link.countMask === 0 ? path.gap : path.slack - path.lostBefore(link, frame);
}

/** Whether the story leaves the TTC link's triggers, although it has several more that follow on. */
function isPassedOver({ link, frameCount }: Voter, path: Path): boolean {
  return link.isTtc && path.isLossUnseen && path.at + 2 < frameCount;
}

/** The frame goes with the trigger. */
export function take(voter: Voter, path: Path, frame: Sighting, id: number, bcid: number): Path {
  const { link } = voter;
  const fits = path.fits(link, frame, id, bcid);
  const slip = fits || !frame.isWhole ? path.offset : path.slipOf(link, frame, id, bcid);
  const damage = fits && frame.hasIds ? 'isDamaged' : 'isDamagedBeyondIds';
  const why = !frame.isWhole ? damage : fits ? 'fits' : explainSlip(voter, path, slip);
  const next = charged(voter, path, why, COST[why] + lossCost(path, path.gap, frame.isAfterBreak));
  if (why === 'isDamagedBeyondIds' || (slip.bcid !== 0 && slip.bcid !== path.slip.bcid))
    next.cost += bcidCost(voter, frame);
  const rounds =
    link.isTtc || link.l1idMask === 0 ? 0 : uncountedBefore(link, path, frame) / ((link.l1idMask >>> 0) + 1);
  if (rounds >= 0.5 && !voter.isSure) next.cost += COST.isLostPastRound;
  if (!fits && isPassedOver(voter, path)) next.cost += COST.isTtcPassedOver;
  const isSteady = why === 'isBackInLine' || beginsOffset(why);
  next.at++;
  next.gap = next.lost = 0;
  next.sinceLoss = path.gap > 0 ? 0 : path.sinceLoss + 1;
  next.isLossUnseen = false;
  next.repeated = NONE;
  next.slip = slip;
  if (isSteady) next.keepSlip();

  const isCounted = frame.isWhole && frame.hasIds && (slip.count === 0 || isSteady);
  next.slack = isCounted || link.countMask === 0 ? 0 : path.slack + 1;
  if (isCounted) next.countOn(link, frame.count);
  // The count was all that a short id had to go by.
  if (link.countMask !== 0)
    next.isAdrift ||= (isSteady && slip.count !== 0) || (isCounted && rounds >= 1 && path.count !== NONE);
  else if (frame.isWhole && frame.hasIds) next.isAdrift = false;
  else next.isAdrift ||= !frame.isWhole || frame.isAfterBreak || path.gap > 0;
  return next;
}

/** Whether the frame has an id that the link has come to: one that it owes, or its last once more. */
function hasOldId(link: Witness, path: Path, frame: Sighting, past: Past): boolean {
  const mayBeCopy = path.gap === 0 && past.depth > 0 && frame.hasIds && l1idOf(frame.l1id) !== 0;
  return (mayBeCopy && path.fitsBuilt(link, frame, past, 1)) || owedAgeOf(link, path, frame, past) !== NONE;
}

/** The trigger has no frame from this link. */
export function lack(voter: Voter, path: Path, past: Past, id: number, bcid: number): Path {
  const { link, setting, frameCount, weight } = voter;
  const head = voter.headOf(path);
  let next: Path;
  if (head) {
    // The TTC link's upper bits can be held only against triggers that it has told of.
    const mask = !link.isTtc || path.gap === 0 ? link.l1idMask : link.sharedMask | LONG_ID_MASK;
    const isDue = (itsBcid: number): boolean => head.hasIds && path.fits(link, head, id, itsBcid, mask);
    const isUnseen = path.lost === 0 && (isDue(NONE) || hasOldId(link, path, head, past));
    const chance =
      path.lost === 0 && isPassedOver(voter, path)
        ? COST.isTtcPassedOver
        : isUnseen
          ? COST.isLostUnseen
          : isDue(bcid)
            ? COST.isLostDespiteFit
            : 0;
    next = charged(
      voter,
      path,
      'isLost',
      chance + lossCost(path, path.gap + 1, head.isAfterBreak, past.count === 0, isUnseen),
    );
    next.isLossUnseen ||= isUnseen;
    next.lost = path.gap + 1;
  } else {
    const wasSilent = frameCount === 0 && voter.paths[0].gap > 0 && path.gap > 0;
    const isFree = path.why === 'hasYetToCome' || wasSilent || frameCount >= WINDOW;
    // Links that fall silent at the same frame do so for one reason.
    next = path.followedBy(
      'hasYetToCome',
      isFree ? 0 : (setting.isFinal ? COST.isLost : COST.hasYetToCome) / Math.max(1, weight),
    );
  }
  next.miss(past.count, 1);
  next.repeated = NONE;
  return next;
}
