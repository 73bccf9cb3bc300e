/** The triggers with which it is worth going on with a story. */
import { Candidates } from './candidates.js';
import { idAfter, NONE, type Sighting } from './evidence.js';
import { COST, DOUBT } from './explanations.js';
import type { Setting } from './setting.js';
import type { Story } from './story.js';
import type { Trigger } from './triggers.js';
import type { Voter } from './voter.js';

/** A story that is this much worse than the best cannot catch up. */
export const HOPELESS = COST.restarts + COST.hasRareBcid + DOUBT;

/** Links that come back from an outage together could fit the wrong triggers together. So they do not outvote others. */
function isHeededOnBcid(story: Story, { paths }: Voter): boolean {
  const hasSay = (voter: Voter, index: number): boolean =>
    voter.link.hasBcid &&
    voter.paths[0].gap <= 1 &&
    story.leading[index].gap === 0 &&
    voter.headOf(story.leading[index]) !== undefined;
  return paths[0].gap <= 1 || !story.voters.some(hasSay);
}

/** The BCID that the first link with the L1ID gives. */
function firstBcidOf(story: Story, id: number): number {
  for (const [index, voter] of story.voters.entries()) {
    for (const path of voter.link.hasBcid && isHeededOnBcid(story, voter) ? story.paths[index] : []) {
      const head = voter.headOf(path);
      if (head?.isWhole && head.hasIds && path.fits(voter.link, head, id, NONE)) return path.bcidOf(voter.link, head);
    }
  }
  return NONE;
}

/** The trigger that follows on, if most links have it, and none with wider ids says otherwise. It has no rival. */
function majorityOf(story: Story, setting: Setting, last: Trigger): Trigger | undefined {
  const { voters, leading } = story;
  const id = idAfter(setting, last.id);
  const bcid = firstBcidOf(story, id);
  let [known, margin, disputed] = [0, 0, 0];
  for (let index = 0; index < voters.length; index++) {
    const [{ link, weight }, path] = [voters[index], leading[index]];
    const head = voters[index].headOf(path);
    if (!head) continue;
    const isTorn = story.paths[index].some((other) => other.at !== path.at && other.outlook < path.outlook + DOUBT);
    const agrees = head.isWhole && head.hasIds && path.fits(link, head, id, bcid);
    margin += agrees ? (isTorn ? 0 : weight) : path.gap === 0 ? -weight : 0;
    if (agrees) known |= path.offset.l1id === 0 ? link.l1idMask : 0;
    else if (path.gap === 0 || !head.isWhole || ((head.l1id - id) & setting.commonMask) === 0)
      disputed |= link.l1idMask;
  }
  const isClear = margin > 0 && (disputed & ~known) === 0 && last.overruled === undefined;
  return isClear ? { id, bcid, known: known | last.known, step: 'next', skipped: 0, cost: COST.followsOn } : undefined;
}

function widestHead(voters: readonly Voter[]): Sighting | undefined {
  for (const { link } of voters.toSorted((a, b) => (b.link.l1idMask >>> 0) - (a.link.l1idMask >>> 0)))
    for (let index = 0; index < link.frameCount; index++) if (link.frame(index).hasIds) return link.frame(index);
  return undefined;
}

/** How many links would need a fault for this trigger. */
function misfitsOf({ voters, leading }: Story, { id, bcid, skipped }: Trigger): number {
  let misfits = 0;
  for (let index = 0; index < voters.length; index++) {
    const [{ link, weight }, path] = [voters[index], leading[index]];
    const head = voters[index].headOf(path);
    if (!head || path.gap > 0) continue;
    const hasLoss = skipped > 0 && (skipped & link.l1idMask) !== path.slip.l1id - path.offset.l1id;
    const isBackInLine = ((head.l1id - id) & link.l1idMask) === 0 && head.bcid === bcid;
    if (hasLoss || !(isBackInLine || path.fits(link, head, id, bcid))) misfits += weight;
  }
  return misfits;
}

export function nextTriggersOf(story: Story, setting: Setting, last: Trigger | undefined): Trigger[] {
  const majority = last && majorityOf(story, setting, last);
  if (majority) return [majority];
  const candidates = new Candidates(setting, last, story, last ? undefined : widestHead(story.voters));
  for (const [index, voter] of story.voters.entries()) {
    const limit = story.leading[index].outlook + COST.hasWrongId;
    for (const path of story.paths[index])
      if (path.outlook <= limit) candidates.hear(voter, path, isHeededOnBcid(story, voter));
  }
  const triggers = candidates.combined();
  const guesses = triggers.map((trigger) => trigger.cost + COST.isLost * misfitsOf(story, trigger));
  const best = Math.min(...guesses);
  const followsOn = ({ step, skipped }: Trigger): boolean =>
    step === 'next' && skipped === 0 && story.voters[0].link.isTtc;
  return triggers.filter((trigger, index) => guesses[index] <= best + HOPELESS || followsOn(trigger));
}
