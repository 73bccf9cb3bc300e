/** What the links' frames prove of one trigger of a story. */
import type { Alignments } from './align.js';
import { NONE } from './evidence.js';
import { COST, TIE_BREAK } from './explanations.js';
import { beginsOffset } from './slips.js';
import type { Trigger } from './triggers.js';
import type { Voter } from './voter.js';

function isTaken({ taking, lacking }: Alignments): boolean {
  return taking.length > 0 && taking[0].outlook <= (lacking[0]?.outlook ?? Infinity);
}

/** The voter that is surest to have a frame for the trigger. */
export function witnessAmong(voters: readonly Voter[], all: Alignments[]): number {
  let [witness, least] = [NONE, Infinity];
  for (let index = 0; index < voters.length; index++) {
    const { taking, lacking } = all[index];
    if (taking.length === 0) continue;
    const extra = voters[index].weight * (taking[0].outlook - (lacking[0]?.outlook ?? Infinity));
    if (extra < least) [witness, least] = [index, extra];
  }
  return witness;
}

/** Whether a steady offset begins with the trigger, and leaves no link that has its L1ID, or none that has its BCID. */
export function isAgainstAll(all: Alignments[], witness: number): boolean {
  const taken = all.filter((one, index) => index === witness || isTaken(one)).map(({ taking }) => taking[0]);
  return (
    taken.some(({ why }) => beginsOffset(why)) &&
    (taken.every(({ slip }) => slip.l1id !== 0) || taken.every(({ slip }) => slip.bcid !== 0))
  );
}

/** What the trigger adds for its BCID, and for being hard to believe on what the links have. */
export function proofCost(
  voters: readonly Voter[],
  all: Alignments[],
  witness: number,
  { bcid, step, skipped }: Trigger,
  isFirst: boolean,
): number {
  const { link, isSure, paths, setting } = voters[witness];
  const { bcids } = setting;
  const [{ at, offset, slip }] = all[witness].taking;
  let [takers, withBcid, hasAnyBcid] = [0, 0, false];
  for (let index = 0; index < all.length; index++) {
    if (index !== witness && !isTaken(all[index])) continue;
    takers += voters[index].weight;
    hasAnyBcid ||= voters[index].link.hasBcid;
    if (voters[index].link.hasBcid && all[index].taking[0].slip.bcid === 0) withBcid += voters[index].weight;
  }
  // Early in a run, only the frames at hand show which BCIDs are common, and a steady offset changes nothing in that.
  const sent = !bcids.areSettled && offset.bcid !== 0 && slip === offset ? link.frame(at - 1).bcid : bcid;
  const isOdd = (bcids.variety === 'one' ? withBcid : takers) < 2 && bcids.isOdd(sent);
  const hasLastL1id = takers === 1 && slip.l1id === link.l1idMask && offset.l1id === 0;
  const reach = step === 'ecr' && !link.isTtc ? 0 : link.reach;
  const isOutOfReach = !isSure && (!isFirst || paths[0].gap > 0) && skipped > reach;
  // A BCID that is in none of the trigger's frames must not win a tie.
  const isBcidBaseless = bcid !== NONE && !hasAnyBcid;
  return (
    (isBcidBaseless ? TIE_BREAK : 0) +
    Math.min(takers > 1 ? bcids.costOf(bcid) : Infinity, bcids.costOf(sent)) +
    (isOdd ? COST.hasOddBcid : 0) +
    (hasLastL1id ? COST.isUnproven : 0) +
    (isOutOfReach ? COST.isOutOfReach : 0)
  );
}
