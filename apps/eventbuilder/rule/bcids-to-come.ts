/** Guesses what the BCIDs of the frames that a story has yet to come to will add. Those of one trigger count once. */
import { NONE } from './evidence.js';
import { MOST_SKIPPED } from './explanations.js';
import type { Path } from './path.js';
import type { Voter } from './voter.js';

/** A frame is looked up by 12 bits of its L1ID, and in the second half of the table by its BCID. */
const IDS = 1 << 12;

/** By key: the last guess that has met such a frame, on which link, with which BCID, and at what cost. */
const met = {
  guess: new Float64Array(2 * IDS),
  voter: new Int32Array(2 * IDS),
  bcid: new Int32Array(2 * IDS),
  cost: new Float64Array(2 * IDS),
};
let guess = 0;

function isMetElsewhere(key: number, voter: number): boolean {
  return met.guess[key] === guess && met.voter[key] !== voter;
}

function noteMet(key: number, voter: number, bcid: number, cost: number): void {
  met.guess[key] = guess;
  met.voter[key] = voter;
  met.bcid[key] = bcid;
  met.cost[key] = cost;
}

function isMetNear(key: number, voter: number, bcid: number): boolean {
  return isMetElsewhere(key, voter) && Math.abs(met.bcid[key] - bcid) <= MOST_SKIPPED;
}

/** The key under which another link has the same trigger, or NONE. Here the BCID alone is enough. */
function keyInFullMachine(voter: number, byL1id: number, byBcid: number, sentBcid: number): number {
  if (isMetNear(byL1id, voter, sentBcid)) return byL1id;
  if (isMetElsewhere(byBcid, voter)) return byBcid;
  const asSent = IDS + (sentBcid & (IDS - 1));
  return isMetElsewhere(asSent, voter) ? asSent : NONE;
}

/** Likewise, where it takes both ids. */
function keyWithFewBcids(voter: number, byL1id: number, asSent: number, sentBcid: number, bcid: number): number {
  if (isMetNear(byL1id, voter, sentBcid) || isMetNear(byL1id, voter, bcid)) return byL1id;
  return isMetNear(asSent, voter, sentBcid) ? asSent : NONE;
}

export function bcidsToCome(voters: readonly Voter[], paths: readonly Path[]): number {
  let sum = 0;
  guess++;
  for (let voter = 0; voter < voters.length; voter++) {
    const [{ link, setting, outlook, frameCount }, path] = [voters[voter], paths[voter]];
    const isFull = setting.bcids.variety === 'many';
    const mask = setting.commonMask & (IDS - 1);
    for (let at = path.at; at < frameCount && link.hasBcid; at++) {
      const frame = link.frame(at);
      const cost = outlook.bcidsFrom(at) - outlook.bcidsFrom(at + 1);
      // An offset may begin or end at any frame, so the ids count both as sent and as mended.
      const bcid = path.bcidOf(link, frame);
      const byL1id = (frame.l1id - path.offset.l1id) & mask;
      const byBcid = IDS + (bcid & (IDS - 1));
      const key = isFull
        ? keyInFullMachine(voter, byL1id, byBcid, frame.bcid)
        : keyWithFewBcids(voter, byL1id, frame.l1id & mask, frame.bcid, bcid);
      if (key !== NONE) {
        sum -= Math.max(0, met.cost[key] - cost);
        met.cost[key] = Math.min(met.cost[key], cost);
      } else {
        sum += cost;
        noteMet(byL1id, voter, bcid, cost);
        noteMet(byBcid, voter, bcid, cost);
      }
    }
  }
  return sum;
}
