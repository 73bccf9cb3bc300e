/** Applies the rule of explanations.ts: a pure function from the frames at hand to the next event. */
import type { Numbering, Past } from './evidence.js';
import { DOUBT } from './explanations.js';
import type { Party } from './path.js';
import { settingOf } from './setting.js';
import type { Trigger } from './triggers.js';
import { type Verdict, verdictOf } from './verdict.js';
import { vote } from './vote.js';
import { Voter } from './voter.js';

export interface Ruling {
  /** Undefined if the frames are best explained without one. */
  trigger?: Trigger;
  isTriggerInDoubt: boolean;
  /** Whether even a frame with the right ids could be of another trigger at hand. */
  hasTwins: boolean;
  /** By party. */
  verdicts: Verdict[];
}

function isSameTrigger(one: Trigger | undefined, other: Trigger | undefined): boolean {
  if (!one || !other) return one === other;
  return ((one.id ^ other.id) & one.known & other.known) === 0 && one.skipped === other.skipped;
}

/** `last` is the last trigger that was built. With `isFinal`, no more frames are going to come. */
export function rule(
  parties: readonly Party[],
  numbering: Numbering,
  past: Past,
  last: Trigger | undefined,
  isFinal: boolean,
): Ruling {
  const setting = settingOf(parties, numbering, past, isFinal);
  const voters: Voter[] = [];
  const voterOfParty = parties.map((party) => {
    // An L1ID offset that no BCID can refute would stay a rival for good.
    const paths = party.paths.filter((path, index) => index === 0 || setting.doBcidsTell || path.offset.l1id === 0);
    const twin = voters.findIndex((voter) => voter.speaksFor(party, paths, past));
    if (twin >= 0) voters[twin].addLink();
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
