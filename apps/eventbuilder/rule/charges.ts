import { COST, type Explanation } from './explanations.js';
import type { Path } from './path.js';
import type { Voter } from './voter.js';

/** The path with one more explanation. Only faults, which cost 2 or more, weigh more on the TTC link. */
export function charged({ link }: Voter, path: Path, why: Explanation, cost: number = COST[why]): Path {
  return path.followedBy(why, cost >= 2 && link.isTtc ? cost + COST.onTtcLink : cost);
}

/** What it adds to give up `count` frames in a row for lost. */
export function lossCost(path: Path, count: number, isAtBreak: boolean, isAtStart = false): number {
  if (count <= path.lost) return 0;
  const opening = path.lost > 0 ? 0 : isAtBreak ? COST.isLostAtBreak : isAtStart ? COST.isLostAtStart : COST.isLost;
  return opening + COST.isLostPerDoubling * Math.log2(count / Math.max(1, path.lost));
}
