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
  followsEcr: 0.5,
  followsSeveralEcrs: 0.6,
  /** ... follows the id that the last event overruled. So that was no wrong id, but a jump. */
  followsOverruled: 2,
  /** ... comes after up to `MOST_SKIPPED` that no link has. */
  followsSkipped: 4,
  /** Added each time that their number doubles. */
  skippedPerDoubling: 0.6,
  /** ... has an ECR count that has gone half way round. That takes minutes, so only after a silence is it an ECR. */
  followsFarEcr: 6,
  jumps: 7,
  /** ... goes back, but not to the start. No counter does that. */
  jumpsBack: 12,

  /** ... has the same ids as the one before, although there are BCIDs of all sorts, or no ECRs. Added. */
  isUnlikelyTwin: 5,
  /** ... has an id that no link has, since all are said to have begun a steady offset. Added. */
  isAgainstAll: 5,

  // A frame that goes with a trigger, and ...
  fits: 0,
  isDamaged: 1,
  isDamagedBeyondIds: 3,
  /** ... fits again, after a steady offset. */
  isBackInLine: 3,
  hasWrongId: 5,
  hasBothIdsWrong: 10,
  /** ... is off by the same amount as the one before. From then on that is a steady offset, and fits. */
  isOffAgain: 0.4,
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
  isLateWithWrongId: 6.5,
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
  isFurtherStray: 1,

  // A trigger whose frame ...
  hasYetToCome: 1.5,
  /** ... is lost. A run of lost frames costs this once, and `isLostPerDoubling` each time that its length doubles. */
  isLost: 4,
  /** ... likewise, next to junk or a new connection, or at the start of the run. */
  isLostAtBreak: 2,
  isLostAtStart: 3.5,
  isLostPerDoubling: 0.1,
  /** ... is lost, although a frame at hand fits it, which must then be of a later trigger with the same ids. Added. */
  isLostDespiteFit: 3,
  isLostDespiteL1id: 1,
  isLostDespiteTwin: 0.5,

  // Frames that are left over after the last trigger of the story, and ...
  areAhead: 2,
  /** ... have waited for their triggers for too long. */
  areOverdue: 4,
  /** ... are further ahead than their link can have got, with no BCID that could tell. */
  areOutOfReach: 7,
  areOutOfOrder: 13,

  /** Added for each frame whose BCID no other link bears out. */
  isUnproven: 0.25,
  /** Added to each fault of the TTC link, so that it wins against a single board. */
  onTtcLink: 1,
} as const;

export type Explanation = keyof typeof COST;

/** Up to this many triggers that no link has still get their fragments. More are a jump. */
export const MOST_SKIPPED = 8;
