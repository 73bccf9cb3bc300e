import { L1ID_MASK, l1idOf } from '../../../libs/formats/trigger.js';
import { Bcids } from './bcids.js';
import type { Numbering, Past, Witness } from './evidence.js';
import { WINDOW } from './explanations.js';
import type { Party } from './path.js';

/** What one ruling knows besides the links. */
export interface Setting extends Numbering {
  /** Whether several links have frames with a BCID. */
  readonly areBcidsShared: boolean;
  /** Whether the triggers have different BCIDs, as test pulses do not, and two links to compare them on. */
  readonly doBcidsTell: boolean;
  readonly bcids: Bcids;
  /** Whether two of the triggers at hand have the same ids, as they can when ECRs follow each other closely. */
  readonly hasTwins: boolean;
  /** Whether so many triggers are at hand that no ECR can have gone by without one. */
  readonly areEcrsCounted: boolean;
  /** Whether the last events were built without the TTC link. */
  readonly isTtcOut: boolean;
  /** Whether there is just one link to go by. */
  readonly isLone: boolean;
  /** Nothing more is going to come. */
  readonly isFinal: boolean;
}

/** Twins that an ECR has made. Those a whole round of a short id apart need too many lost frames to be a rival. */
function hasTwinFrames(link: Witness, commonMask: number): boolean {
  let ecr = link.frameCount - 1;
  while (ecr > 0 && l1idOf(link.frame(ecr).l1id) !== 0) ecr--;
  for (let early = 0; early < ecr && link.l1idMask >>> 0 >= WINDOW; early++) {
    for (let late = early + 1; late < link.frameCount; late++) {
      const [one, other] = [link.frame(early), link.frame(late)];
      if (((one.l1id ^ other.l1id) & commonMask & L1ID_MASK) === 0 && one.bcid === other.bcid) return true;
    }
  }
  return false;
}

export function settingOf(parties: readonly Party[], numbering: Numbering, past: Past, isFinal: boolean): Setting {
  const { hasEcr, commonMask, widestMask, countMask } = numbering;
  const [first] = parties;
  const withBcids = parties.filter(({ hasBcid, frameCount }) => hasBcid && frameCount > 0);
  // Beside boards that have none, the TTC link's BCID says nothing.
  const isBcidAlone = withBcids.length === 1 && parties.some(({ hasBcid }) => !hasBcid);
  const bcids = new Bcids(isBcidAlone ? [] : withBcids, past);
  const isAnyBoardFull = parties.some(({ isTtc, frameCount }) => !isTtc && frameCount >= WINDOW);
  return {
    hasEcr,
    commonMask,
    widestMask,
    countMask,
    bcids,
    areBcidsShared: withBcids.length > 1,
    doBcidsTell: bcids.variety !== 'one' && withBcids.length > 1,
    hasTwins: hasEcr && parties.some((party) => hasTwinFrames(party, commonMask)),
    areEcrsCounted: first.isTtc && first.paths[0].owedFrom > 0 && isAnyBoardFull,
    isTtcOut: first.isTtc && first.paths[0].gap > 1,
    isLone: parties.length === 1,
    isFinal,
  };
}
