/** Explains a frame whose ids are not those of its trigger: a wrong id, or a steady offset. */
import { Lhc } from '../../../libs/formats/wire.js';
import type { Witness } from './evidence.js';
import { type Explanation, MOST_SKIPPED } from './explanations.js';
import { isSameSlip, NO_SLIP, type Path, type Slip } from './path.js';
import type { Voter } from './voter.js';

function wrongIds(slip: Slip, from: Slip): number {
  return Number(slip.l1id !== from.l1id) + Number(slip.count !== from.count) + Number(slip.bcid !== from.bcid);
}

function isLittle({ l1idMask }: Witness, { l1id, bcid }: Slip): boolean {
  const [by, round] = l1id === 0 ? [bcid, Lhc.CrossingsPerOrbit] : [l1id >>> 0, (l1idMask >>> 0) + 1];
  return (l1id === 0 || bcid === 0) && Math.min(by, Math.abs(round - by)) <= MOST_SKIPPED;
}

/** Whether the id is ahead by as many frames as the link may have lost, and the count or the BCID has moved with it. */
function isAsIfLost({ l1idMask, reach }: Witness, { slip, offset }: Path): boolean {
  const ahead = ((slip.l1id - offset.l1id) & l1idMask) >>> 0;
  // Triggers at a fixed rate make a loss look like a steady offset of the BCID too.
  if (slip.bcid !== offset.bcid && slip.bcid !== 0 && ahead > MOST_SKIPPED && ahead <= reach) return true;
  return l1idMask !== 0 && slip.count !== 0 && slip.count <= reach && ((slip.count - slip.l1id) & l1idMask) === 0;
}

/** Undefined if the slip of the path's last frame cannot be a steady offset. */
export function explainOffset({ link, canTell, isSure, setting }: Voter, path: Path): Explanation | undefined {
  const { slip } = path;
  if (setting.isLone || isAsIfLost(link, path)) return undefined;
  const isSeenByAll = (slip.l1id & setting.commonMask) !== 0;
  const isTold = (canTell && isSeenByAll) || (slip.l1id === 0 && slip.count === 0);
  if (!link.isTtc) return !isTold ? 'isOffAgainUntold' : isLittle(link, slip) ? 'isOffAgainByLittle' : 'isOffAgain';
  // It takes BCIDs to show that it is the TTC link which is off, and not the boards.
  if (isTold && (isSure || isLittle(link, slip))) return 'isOffAgain';
  return (slip.l1id & link.sharedMask) !== 0 ? undefined : 'isOffAgainUntold';
}

export function beginsOffset(why: Explanation): boolean {
  return why === 'isOffAgain' || why === 'isOffAgainByLittle' || why === 'isOffAgainUntold';
}

export function explainSlip(voter: Voter, path: Path, slip: Slip): Explanation {
  if (isSameSlip(slip, NO_SLIP)) return 'isBackInLine';
  const isOneWrong = Math.min(wrongIds(slip, NO_SLIP), wrongIds(slip, path.offset)) === 1;
  const offset = isSameSlip(slip, path.slip) ? explainOffset(voter, path) : undefined;
  return offset ?? (isOneWrong ? 'hasWrongId' : 'hasBothIdsWrong');
}
