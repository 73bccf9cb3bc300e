/** Aligns one link's frames with a story's triggers, as `diff` does, one trigger at a time. */
import { meet } from './breaks.js';
import { idAfter, isAtEcr, NONE, type Past } from './evidence.js';
import { COST, DOUBT } from './explanations.js';
import { lack, take } from './moves.js';
import type { Path } from './path.js';
import { skip } from './skips.js';
import type { Trigger } from './triggers.js';
import type { Voter } from './voter.js';

/** The search keeps this many paths that have a frame for the trigger, and this many that have none. */
const MOST_PATHS = 6;
/** A path whose outlook is this much worse than the best cannot catch up. */
const HOPELESS_PATH = COST.isStray + COST.hasRareBcid + DOUBT;
/** Frames are skipped without one that fits in sight only this far. */
const BLIND_SKIPS = 1;
const NO_CROSSING = 1 << 16;

export interface Alignments {
  /** Both in order of their outlook. */
  taking: Path[];
  lacking: Path[];
}

function offer(voter: Voter, paths: Path[], path: Path, extra = 0): void {
  path.first ??= path;
  voter.foresee(path, extra);
  for (let index = 0; index < paths.length; index++) {
    if (paths[index].first !== path.first || !paths[index].isLike(path)) continue;
    if (paths[index].cost <= path.cost) return;
    paths.splice(index, 1);
  }
  let place = paths.length;
  for (; place > 0 && paths[place - 1].outlook > path.outlook; place--) paths[place] = paths[place - 1];
  paths[place] = path;
  if (paths.length > MOST_PATHS) paths.pop();
}

function dropHopeless(paths: Path[], best: number): void {
  while (paths.length > 0 && paths[paths.length - 1].outlook > best + HOPELESS_PATH) paths.pop();
}

/** What it will cost to come to the link's next frame from the trigger with `id`, if that is very far. */
function reachCost(voter: Voter, path: Path, id: number): number {
  const head = voter.headOf(path);
  const { link, setting, isSure } = voter;
  if (!head?.hasIds || (isSure && !link.isTtc) || (isAtEcr(setting, head.l1id) && !link.isTtc)) return 0;
  return voter.distanceTo(path, head, idAfter(setting, id)) > link.reach ? COST.isOutOfReach : 0;
}

/** How far it is worth skipping frames: to the next one that fits. Only for the next event, also to the very end. */
function lastPlaceToTry(voter: Voter, path: Path, id: number, bcid: number): number {
  const { link, frameCount } = voter;
  const isNextEvent = path.first === undefined;
  if (!isNextEvent && path.gap > 0) return path.at + BLIND_SKIPS;
  for (let at = path.at + BLIND_SKIPS; at < frameCount; at++) if (path.fits(link, link.frame(at), id, bcid)) return at;
  return isNextEvent ? frameCount : path.at + BLIND_SKIPS;
}

/** All the ways in which `paths` can go on through one more trigger. `past` is what came before that. */
export function align(voter: Voter, paths: readonly Path[], trigger: Trigger, past: Past): Alignments {
  const { link, setting } = voter;
  // A link that has a BCID for the trigger would have given it one.
  const given = trigger.bcid === NONE ? NO_CROSSING : trigger.bcid;
  // If no other link has BCIDs, those of later triggers are whatever this one says.
  const [id, bcid] = [trigger.id, paths[0].first && !setting.areBcidsShared ? NONE : given];
  const [taking, lacking]: Path[][] = [[], []];
  for (const start of paths) {
    let path = meet(voter, start, trigger, past);
    let frame = voter.headOf(path);
    // A frame that simply fits has another explanation only if some other trigger has the same ids.
    if (frame?.isWhole && path.gap === 0 && (path.first || !setting.hasTwins) && path.fits(link, frame, id, bcid)) {
      offer(voter, taking, take(voter, path, frame, id, bcid));
      continue;
    }
    const last = lastPlaceToTry(voter, path, id, bcid);
    const goWithout = (from: Path): void => {
      const without = lack(voter, from, past, id, bcid);
      offer(voter, lacking, without, reachCost(voter, without, id));
    };
    if (frame) goWithout(path);
    while (frame) {
      const isBlind = path.at > start.at && (path.at > start.at + BLIND_SKIPS || (path.gap > 0 && path.first));
      // With nothing to tell where a wrong frame belongs, putting it off would be as good at every trigger.
      const isPutOff =
        !voter.canTell && path.lost > 0 && path.first && frame.isWhole && !path.fits(link, frame, id, NONE);
      if (!(isBlind || isPutOff) || path.fits(link, frame, id, bcid))
        offer(voter, taking, take(voter, path, frame, id, bcid));
      if (path.at >= last && path.gap === 0) break;
      const next = skip(voter, path, frame, past);
      if (path.at >= last && next.why !== 'isOwed') break;
      // Late frames and repeats may be followed by a gap.
      if (!path.first && path.at > start.at && next.why === 'isStray') goWithout(path);
      frame = voter.headOf((path = next));
    }
    if (!frame) goWithout(path);
  }
  const best = Math.min(taking[0]?.outlook ?? Infinity, lacking[0]?.outlook ?? Infinity);
  dropHopeless(taking, best);
  dropHopeless(lacking, best);
  return { taking, lacking };
}

/** The best of the paths, cheapest first, with all their remaining frames skipped. None if all cost `most` or more. */
export function endsOf(voter: Voter, paths: readonly Path[], past: Past, most: number): Path[] {
  const ends: Path[] = [];
  let limit = most + DOUBT;
  for (let path of paths.toSorted((a, b) => b.at - a.at)) {
    for (let frame = voter.headOf(path); frame && path.cost < limit; frame = voter.headOf(path))
      path = skip(voter, path, frame, past);
    if (path.cost < limit) ends.push(path);
    limit = Math.min(limit, path.cost + DOUBT);
  }
  return ends.some(({ cost }) => cost < most) ? ends.sort((a, b) => a.cost - b.cost) : [];
}
