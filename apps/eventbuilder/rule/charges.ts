import type { Sighting } from './evidence.js';
import { COST, type Explanation } from './explanations.js';
import type { Path } from './path.js';
import type { Voter } from './voter.js';

/** From this many on, all runs of lost frames cost the same. */
const LONG_LOSS = 4096;
/** A link counts as lossy for this many frames after a loss. */
const LOSSY_FRAMES = 4;

/** The path with one more explanation. Only faults, which cost 2 or more, weigh more on the TTC link. */
export function charged({ link }: Voter, path: Path, why: Explanation, cost: number = COST[why]): Path {
  return path.followedBy(why, cost >= 2 && link.isTtc ? cost + COST.onTtcLink : cost);
}

/** What it adds that nothing explains the frame's BCID. */
export function bcidCost({ link, setting }: Voter, { hasIds, bcid }: Sighting): number {
  return link.hasBcid && hasIds ? setting.bcids.costOf(bcid) : 0;
}

/** What it adds to give up `count` frames in a row for lost. */
export function lossCost(
  path: Path,
  count: number,
  isAtBreak: boolean,
  isAtStart = false,
  isUnseen = path.isLossUnseen,
): number {
  if (count <= path.lost) return 0;
  const isAgain = path.sinceLoss < LOSSY_FRAMES && !isUnseen;
  const first = isAgain
    ? COST.isLostAgain
    : isAtBreak
      ? COST.isLostAtBreak
      : isAtStart
        ? COST.isLostAtStart
        : COST.isLost;
  const opening = path.lost > 0 ? 0 : first;
  const perDoubling = path.isLossUnseen ? COST.isLostUnseenPerDoubling : COST.isLostPerDoubling;
  return opening + perDoubling * Math.log2(Math.min(count, LONG_LOSS) / Math.min(Math.max(1, path.lost), LONG_LOSS));
}
