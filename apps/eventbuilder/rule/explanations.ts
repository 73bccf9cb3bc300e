/**
 * The matching rule, in full: of all the stories that explain the frames at hand, the cheapest is true.
 *
 * A story is a list of triggers (vote.ts), and for each link, which of its frames goes with which trigger (align.ts).
 * Its cost is the sum of the explanations below that it needs. A rival that costs less than `DOUBT` more, and would
 * build the next event differently, is doubt: the builder waits for more frames, and if none come, flags the event.
 */
export const DOUBT = 3;

/** How many frames of each link are looked at. Two bunches repeat a BCID this often once in 16 million times. */
export const WINDOW = 24;

export const COST = {
  // A trigger that ...
  followsOn: 0,
  /** ... is the first of the run, and not number 0. */
  beginsAnywhere: 2,
  /** ... follows an ECR. The longer the period has been, the less likely it is to end just now. */
  followsEcr: 0.5,
  followsEcrPerDoubling: 0.5,
  followsEcrAtMost: 2,
  /** ... follows several ECRs at once. Added: 1 for each doubling of the last period. */
  skipsEcrCountsAtMost: 3,
  /** ... comes after some that no frame at hand is of. The links then pay for their lost frames too. */
  followsGap: 0.5,
  followsGapPerDoubling: 0.5,
  followsGapAtMost: 2,
  /** ... is further on than a link can have got by losing frames, with no BCID that could tell. Added. */
  isOutOfReach: 7,
  /** ... only one link has, and that with the L1ID of the one before. Added. */
  isUnproven: 2,
  /** ... shows more ECRs than the boards did, at a rate at which none can have gone unseen. */
  isMiscounted: 10,
  /** ... follows the id that the last event overruled. So that was no wrong id, but a jump. */
  followsOverruled: 2,
  /** ... is among the first since all counters began again. */
  restarts: 7,
  /** ... has the same ids as the one before, although there are no ECRs. Added. */
  isTwin: 5,

  /** Added for each trigger, and each frame that lacks its trigger's BCID. A BCID that is common costs less. */
  hasRareBcid: 4,
  /** Added for a trigger that one link alone gives a BCID which is none of the usual few. */
  hasOddBcid: 5,

  // A frame that goes with a trigger, and ...
  fits: 0,
  isDamaged: 1,
  isDamagedBeyondIds: 3,
  /** ... fits again, after a steady offset. */
  isBackInLine: 3,
  hasWrongId: 5,
  hasBothIdsWrong: 10,
  /** ... is off by the same amount as the one before. From then on that is a steady offset, and fits. */
  isOffAgain: 4,
  /** ... likewise, in one id and by a few counts, as after a missed trigger or with a cable of another length. */
  isOffAgainByLittle: 0.4,
  /** ... likewise, but with no BCID that could tell an L1ID offset from lost frames. */
  isOffAgainUntold: 5,

  // A frame that goes with no trigger, since it is ...
  /** ... the next one that its link owes, after a stall. */
  isOwed: 0,
  /** ... another of those that events went without. */
  isLate: 2.5,
  /** ... likewise, and the first since its link fell silent and lost some. */
  isLateAtBreak: 0.25,
  /** ... one that its link owes, with one of its ids wrong. */
  isLateWithWrongId: 9,
  /** ... a copy of a recent frame, of an old one, or the next in a row of such copies. */
  isRepeat: 4,
  isOldRepeat: 7,
  isFurtherRepeat: 0.25,
  isFurtherRepeatUntold: 2,
  /** ... damaged, and one too many, or one that its link owes. */
  isDamagedJunk: 3.5,
  isDamagedAndLate: 1,
  /** ... none of these. */
  isStray: 11,
  isFurtherStray: 2,

  // A trigger whose frame ...
  hasYetToCome: 1.5,
  /** ... is lost. A run of lost frames costs this once, and `isLostPerDoubling` each time that its length doubles. */
  isLost: 4,
  /** ... likewise, next to junk or a new connection, or at the start of the run. */
  isLostAtBreak: 2,
  isLostAtStart: 3.5,
  isLostPerDoubling: 0.25,
  /** ... is lost, although the next frame fits it, which must then be of a later trigger with the same ids. Added. */
  isLostDespiteFit: 3,
  /** ... is one of so many that the link's short id has come round, or half way. Added once. */
  isLostPastRound: 4,
  /** ... is lost, although the link's ids show no break. Added, and the longer such a run, the greater the chance. */
  isLostUnseen: 0.5,
  isLostUnseenPerDoubling: 1.5,

  /** Added to each fault of the TTC link, so that it wins against a single board. */
  onTtcLink: 1,
} as const;

export type Explanation = keyof typeof COST;

export function beginsOffset(why: Explanation): boolean {
  return why === 'isOffAgain' || why === 'isOffAgainByLittle' || why === 'isOffAgainUntold';
}

/** Up to this many triggers that no link has still get their fragments. More are a jump. */
export const MOST_SKIPPED = 8;
