/** Searches for the cheapest stories, one trigger at a time. */
import { Candidates } from './candidates.js';
import { idAfter, NONE, type Past, type Sighting } from './evidence.js';
import { COST, DOUBT, WINDOW } from './explanations.js';
import type { Setting } from './setting.js';
import { type Ending, Story } from './story.js';
import type { Trigger } from './triggers.js';
import type { Voter } from './voter.js';

const MOST_STORIES = 8;
/** So that stories which differ only later on leave room for those with another first trigger. */
const MOST_WITH_ONE_START = 3;
const HOPELESS = COST.restarts + COST.hasRareBcid + DOUBT;
const LONGEST_STORY = 4 * WINDOW;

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

function candidatesFor(story: Story, setting: Setting, last: Trigger | undefined): Trigger[] {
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
  return triggers.filter((_, index) => guesses[index] <= best + HOPELESS);
}

function pruned(stories: Story[]): Story[] {
  const kept: Story[] = [];
  for (const story of stories.sort((a, b) => a.outlook - b.outlook)) {
    if (kept.length === MOST_STORIES || story.outlook > stories[0].outlook + HOPELESS) break;
    if (kept.filter(({ first }) => first === story.first).length < MOST_WITH_ONE_START) kept.push(story);
  }
  return kept;
}

/** The stories that go on from the trigger `last`, cheapest first. */
export function vote(voters: readonly Voter[], setting: Setting, built: Past, last: Trigger | undefined): Ending[] {
  const endings: Ending[] = [];
  let limit = Infinity;
  const paths = voters.map((voter) => voter.paths);
  let stories = [new Story(setting, voters, built, paths)];
  for (let round = 0; stories.length > 0; round++) {
    const longer: Story[] = [];
    for (const story of stories) {
      const triggers = round === LONGEST_STORY ? [] : candidatesFor(story, setting, story.last ?? last);
      const sequels = triggers.flatMap((trigger) => story.with(trigger) ?? []);
      longer.push(...sequels);
      const best = Math.min(...sequels.map(({ outlook }) => outlook));
      if (round > 0 && best < story.outlook + COST.followsGap && !story.mayBeTold) continue;
      const ending = story.end(Math.min(limit, best + HOPELESS));
      if (ending) endings.push(ending);
      limit = Math.min(limit, (ending?.cost ?? Infinity) + DOUBT);
    }
    // An outlook is a guess, so the best story is followed to its end.
    stories = pruned(longer).filter(({ outlook }, rank) => rank === 0 || outlook < limit + DOUBT);
    if (stories.length === 1 && limit > stories[0].outlook + HOPELESS && stories[0].isUnanimous)
      return [{ story: stories[0], paths: stories[0].leading.map((path) => [path]), cost: 0 }];
  }
  return endings.sort((a, b) => a.cost - b.cost);
}
