/**
 * The matching rule, in full: of all the stories that explain the frames at hand, the cheapest is true.
 *
 * A story is a list of triggers (vote.ts), and for each link, which of its frames goes with which trigger (align.ts).
 * Its cost is the sum of the explanations below that it needs, each about the logarithm of how rare it is. A rival that
 * costs less than `DOUBT` more, and would build the next event differently, is doubt: the builder waits for more
 * frames, and if none come, flags the event.
 */
export const DOUBT = 3;

/** Those with a + are added to another. "Untold" is where no BCID can tell one trigger from the next. */
export const COST = {
  // A trigger that ...
  followsOn: 0,
  beginsAnywhere: 2, // is the run's first, and not number 0
  followsEcr: 2, // down to a quarter of it after a short period
  followsGap: 2, // comes after some that no frame at hand is of; likewise less for a short gap
  followsOverruled: 2, // follows the id that the last event overruled, which was a jump after all
  restarts: 7, // goes back, since all counters began again
  isMiscounted: 10, // shows more ECRs than the boards did, at a rate at which none can go unseen
  isEcrUncounted: 5, // + follows an ECR that the TTC link has not counted, and so a restart
  skipsEcrCounts: 3, // + follows several ECRs at once; less after a short period
  isOutOfReach: 7, // + is further on than a link can have got by losing frames
  isTwin: 5, // + has the same ids as the one before
  isUnproven: 2, // + only one link has, and that with the L1ID of the one before
  hasRareBcid: 4, // + has a BCID at all, as does each frame that lacks its trigger's; less for a common one
  hasOddBcid: 5, // + has none of the usual few BCIDs, on the word of one link

  // A frame that goes with a trigger, and ...
  fits: 0,
  isDamaged: 1,
  isDamagedBeyondIds: 3,
  hasWrongId: 5,
  hasBothIdsWrong: 10,
  isOffAgain: 4, // is off as the one before was: a steady offset, which fits from then on
  isOffAgainByLittle: 0.4, // likewise by a few counts, as after a missed trigger
  isOffAgainUntold: 5,
  isBackInLine: 3, // ends a steady offset

  // A frame that goes with no trigger, since it ...
  isOwed: 0, // is the next that its link owes, after a stall
  isLate: 2.5, // is another that the link owes
  isLateAtBreak: 0.25, // likewise, and the first of a new connection
  isLateWithWrongId: 9,
  isRepeat: 4, // copies the last frame; more for an earlier one
  isOldRepeat: 7,
  isFurtherRepeat: 0.25, // is the next in a row of copies
  isFurtherRepeatUntold: 2,
  isDamagedJunk: 3.5, // is damaged, and one too many
  isDamagedAndLate: 1,
  isStray: 11, // is none of these
  isFurtherStray: 2,

  // A trigger whose frame ...
  hasYetToCome: 1.5,
  isLost: 4, // once for a run of lost frames
  isLostAtBreak: 2, // likewise, next to junk or a new connection
  isLostAtStart: 3.5,
  isLostAgain: 1.75, // likewise, within a few frames of the last
  isLostPerDoubling: 0.25, // + each time that the run's length doubles
  isLostUnseen: 0.5, // + although the link's ids show no break
  isLostUnseenPerDoubling: 1.5,
  isTtcPassedOver: 1000, // + on the TTC link, whose next frames follow on: no number of boards outvotes that
  isLostDespiteFit: 3, // + although the next frame fits it
  isLostPastRound: 4, // + with so many others that a short id has gone half way round

  onTtcLink: 1, // + for each fault of the TTC link, so that it wins against a single board
} as const;

export type Explanation = keyof typeof COST;

/** Decides between two stories that would otherwise cost the same. */
export const TIE_BREAK = 0.1;

/** How many frames of each link are looked at. Two bunches repeat a BCID this often once in 16 million times. */
export const WINDOW = 24;

/** Up to this many triggers that no link has still get their fragments. More are a jump. */
export const MOST_SKIPPED = 8;
