/** Applies the rule of explanations.ts: a pure function from the frames at hand to the next event. */
import { L1ID_MASK, l1idOf } from '../../../libs/formats/trigger.js';
import { Bcids } from './bcids.js';
import type { Numbering, Past, Witness } from './evidence.js';
import { DOUBT, WINDOW } from './explanations.js';
import type { Path } from './path.js';
import type { Ending } from './story.js';
import type { Trigger } from './triggers.js';
import { vote } from './vote.js';
import { type Setting, Voter } from './voter.js';

export interface Party extends Witness {
  /** The explanation of its past that was acted on, and after it any rivals that are still alive. */
  readonly paths: readonly Path[];
}

export interface Verdict {
  /** The link just after the trigger. Its parents tell what became of each frame on the way. */
  path: Path;
  /** The other paths that are nearly as cheap in the end. */
  rivals: Path[];
  /** Whether one of those has another frame for the trigger, or none. */
  isInDoubt: boolean;
  /** Whether its next frame is taken to be of a trigger that has not come yet. */
  isAhead: boolean;
  /** Until it has gone without this many frames, its next one needs another look only where it fits. */
  restsUntilGap: number;
  /** Whether its last frame at hand is taken to have a wrong L1ID, which the next one would show. */
  isUnconfirmed: boolean;
}

export interface Ruling {
  /** Undefined if the frames are best explained without one. */
  trigger?: Trigger;
  isTriggerInDoubt: boolean;
  /** Whether even a frame with the right ids could be of another trigger at hand. */
  hasTwins: boolean;
  /** By party. */
  verdicts: Verdict[];
}

/** Twins that an ECR has made. Those a whole round of a short id apart need too many lost frames to be a rival. */
function hasTwinFrames(link: Party, commonMask: number): boolean {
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

function isSameTrigger(one: Trigger | undefined, other: Trigger | undefined): boolean {
  if (!one || !other) return one === other;
  return ((one.id ^ other.id) & one.known & other.known) === 0 && one.skipped === other.skipped;
}

/** The frame that a path gives the trigger. */
export function frameOf({ gap, at, why }: Path): number | undefined {
  return gap > 0 || why === 'isDamaged' || why === 'isDamagedBeyondIds' || why === 'hasBothIdsWrong'
    ? undefined
    : at - 1;
}

/** The step of the best path that takes or skips the link's next frame after the first trigger. */
function nextStepOf({ paths }: Ending, voter: number): Path {
  let [next] = paths[voter];
  const first = next.first ?? next;
  while (next.parent && next.parent.at > first.at) next = next.parent;
  return next;
}

/** How many triggers the links that are in step have frames for. */
function horizonOf({ paths, story }: Ending): number {
  const isInStep = (_: Voter, index: number): boolean => paths[index][0].first?.gap === 0;
  return Math.max(0, ...story.voters.filter(isInStep).map(({ frameCount }) => frameCount));
}

function verdictOf(endings: Ending[], voter: number): Verdict {
  const [best] = endings[0].paths[voter];
  const path = best.first ?? best;
  const rivals: Path[] = [];
  for (const { paths, cost, story } of endings) {
    for (const { first = path, cost: own } of paths[voter]) {
      const extra = cost - endings[0].cost + story.voters[voter].weight * (own - paths[voter][0].cost);
      if (extra < DOUBT && !first.isLike(path) && !rivals.some((rival) => rival.isLike(first))) rivals.push(first);
    }
  }
  const isInDoubt = rivals.some((rival) => frameOf(rival) !== frameOf(path));
  const { isSure, frameCount } = endings[0].story.voters[voter];
  const isUnconfirmed = !isSure && path.at === frameCount && path.gap === 0 && path.slip.l1id !== path.offset.l1id;
  const next = nextStepOf(endings[0], voter);
  const gapAtNext = next.parent?.gap ?? 0;
  const isAhead = path.why === 'isLost' && next.gap === 0 && gapAtNext - path.gap + 1 >= horizonOf(endings[0]);
  return { path, rivals, isInDoubt, isUnconfirmed, isAhead, restsUntilGap: next.why === 'fits' ? Infinity : gapAtNext };
}

/** `last` is the last trigger that was built. With `isFinal`, no more frames are going to come. */
export function rule(
  parties: readonly Party[],
  numbering: Numbering,
  past: Past,
  last: Trigger | undefined,
  isFinal: boolean,
): Ruling {
  const { hasEcr, commonMask, widestMask, countMask } = numbering;
  const hasTwins = hasEcr && parties.some((party) => hasTwinFrames(party, commonMask));
  const areEcrsCounted =
    parties[0].isTtc &&
    parties[0].paths[0].owedFrom > 0 &&
    parties.some(({ isTtc, frameCount }) => !isTtc && frameCount >= WINDOW);
  const withBcids = parties.filter(({ hasBcid, frameCount }) => hasBcid && frameCount > 0);
  const bcids = new Bcids(withBcids, past);
  const setting: Setting = {
    hasEcr,
    commonMask,
    widestMask,
    countMask,
    bcids,
    areBcidsShared: withBcids.length > 1,
    doBcidsTell: bcids.variety !== 'one' && withBcids.length > 1,
    hasTwins,
    areEcrsCounted,
    isFinal,
  };
  const voters: Voter[] = [];
  const voterOfParty = parties.map((party) => {
    // An L1ID offset that no BCID can refute would stay a rival for good.
    const paths = party.paths.filter((path, index) => index === 0 || setting.doBcidsTell || path.offset.l1id === 0);
    const twin = voters.findIndex((voter) => voter.speaksFor(party, paths, past));
    if (twin >= 0) voters[twin].weight++;
    return twin >= 0 ? twin : voters.push(new Voter(party, paths, setting)) - 1;
  });

  const all = vote(voters, setting, past, last);
  const { story } = all[0];
  const close = all.filter(({ cost }) => cost < all[0].cost + DOUBT);
  const agreeing = close.filter((ending) => isSameTrigger(ending.story.first, story.first));
  // If only the BCID is in doubt, some link has a wrong one, and the event is flagged either way.
  const alike = agreeing.filter((ending) => ending.story.first?.bcid === story.first?.bcid);
  const verdicts = voters.map((_, voter) => verdictOf(alike, voter));
  return {
    trigger: story.first,
    isTriggerInDoubt: agreeing.length < close.length,
    hasTwins: setting.hasTwins,
    verdicts: voterOfParty.map((voter) => verdicts[voter]),
  };
}
