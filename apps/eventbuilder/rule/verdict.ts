/** What the cheapest stories say of one link's part in the next event. */
import { DOUBT, WINDOW } from './explanations.js';
import type { Path } from './path.js';
import type { Ending } from './story.js';
import type { Voter } from './voter.js';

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
  /** Whether a fault begins here that the link's next frames could put in another light. */
  isUnconfirmed: boolean;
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

function rivalsOf(endings: Ending[], voter: number, path: Path): Path[] {
  const rivals: Path[] = [];
  for (const { paths, cost, story } of endings) {
    for (const { first = path, cost: own } of paths[voter]) {
      const extra = cost - endings[0].cost + Math.max(1, story.voters[voter].weight) * (own - paths[voter][0].cost);
      if (extra < DOUBT && !first.isLike(path) && !rivals.some((rival) => rival.isLike(first))) rivals.push(first);
    }
  }
  return rivals;
}

/** `path` is the link after the next event, `next` after its next frame, and `end` at the end of the story. */
function isUnconfirmed({ isSure, frameCount, paths: [before] }: Voter, path: Path, next: Path, end: Path): boolean {
  if (before.gap > 0 || frameCount >= WINDOW) return false;
  if (isSure) return path.why === 'isLost' && next.why !== 'fits' && end.why === 'hasYetToCome';
  const hasWrongL1id = path.gap === 0 && path.slip.l1id !== path.offset.l1id;
  const isAtFault = hasWrongL1id || path.why === 'isLost' || (path.gap === 0 && path.at > 1);
  // Frames that other links have already would be waited for in any case.
  return (isAtFault && end.why === 'hasYetToCome') || (hasWrongL1id && path.at === frameCount);
}

/** `endings` are the cheapest story, and those that are nearly as cheap and begin with the same trigger. */
export function verdictOf(endings: Ending[], index: number): Verdict {
  const [cheapest] = endings;
  const [voter, [end]] = [cheapest.story.voters[index], cheapest.paths[index]];
  const path = end.first ?? end;
  const rivals = rivalsOf(endings, index, path);
  const next = nextStepOf(cheapest, index);
  const gapAtNext = next.parent?.gap ?? 0;
  return {
    path,
    rivals,
    isInDoubt: rivals.some((rival) => frameOf(rival) !== frameOf(path)),
    isAhead: path.why === 'isLost' && next.gap === 0 && gapAtNext - path.gap + 1 >= horizonOf(cheapest),
    restsUntilGap: next.why === 'fits' ? Infinity : gapAtNext,
    isUnconfirmed: isUnconfirmed(voter, path, next, end),
  };
}
