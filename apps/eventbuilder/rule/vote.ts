/** Searches for the cheapest stories, one trigger at a time. */
import type { Past } from './evidence.js';
import { DOUBT, WINDOW } from './explanations.js';
import { HOPELESS, nextTriggersOf } from './next-triggers.js';
import type { Setting } from './setting.js';
import { type Ending, Story } from './story.js';
import type { Trigger } from './triggers.js';
import type { Voter } from './voter.js';

const MOST_STORIES = 8;
/** So that stories which differ only later on leave room for those with another first trigger. */
const MOST_WITH_ONE_START = 3;
/** A story whose outlook rises by less with its next trigger goes on so well that it is not worth ending there. */
const SMOOTH = 0.5;
const LONGEST_STORY = 4 * WINDOW;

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
      const triggers = round === LONGEST_STORY ? [] : nextTriggersOf(story, setting, story.last ?? last);
      const sequels = triggers.flatMap((trigger) => story.with(trigger) ?? []);
      longer.push(...sequels);
      const best = Math.min(...sequels.map(({ outlook }) => outlook));
      if (round > 0 && best < story.outlook + SMOOTH && !story.mayBeTold) continue;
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
