/** What it costs that a link has frames of triggers beyond a story's last. */
import { l1idOf } from '../../../libs/formats/trigger.js';
import { lossCost } from './charges.js';
import { idAfter, type Past, type Sighting } from './evidence.js';
import { COST, WINDOW } from './explanations.js';
import type { Path } from './path.js';
import type { Voter } from './voter.js';

function unprovenCost(voter: Voter, path: Path): number {
  return voter.canTell ? COST.isUnproven * (voter.frameCount - path.at) : 0;
}

/** What it costs that a link's next frame is `distance` triggers beyond the last. */
function aheadCost(voter: Voter, path: Path, head: Sighting, distance: number): number {
  const isOutOfReach = distance > voter.link.reach && !voter.canTell;
  return (
    lossCost(path, path.gap + distance, head.isAfterBreak) +
    COST.areAhead +
    unprovenCost(voter, path) +
    (isOutOfReach ? COST.areOutOfReach : 0)
  );
}

/** The fewest triggers that can come between the one with `id` and the frame's own. An ECR may be among them. */
export function leastDistance(voter: Voter, path: Path, frame: Sighting, id: number): number {
  if (!frame.hasIds) return 0;
  const distance = voter.distanceTo(path, frame, idAfter(voter.setting, id));
  return voter.setting.hasEcr && voter.link.countMask === 0 ? Math.min(distance, l1idOf(frame.l1id)) : distance;
}

/** What a path without a frame for the trigger `id` is sure to pay, if the story cannot come to its next frame. */
export function beyondStory(voter: Voter, path: Path, id: number): number {
  const head = voter.headOf(path);
  if (!head || leastDistance(voter, path, head, id) < WINDOW) return 0;
  return aheadCost(voter, path, head, voter.distanceTo(path, head, idAfter(voter.setting, id)));
}

/** The cost of the frames that the path has not come to when the story ends with `past`. */
export function leftOver(voter: Voter, path: Path, past: Past): number {
  const { setting } = voter;
  const head = voter.headOf(path) as Sighting;
  const isNext = path.gap === 0 && leastDistance(voter, path, head, past.idAt(1)) === 0;
  const distance = head.hasIds ? voter.distanceTo(path, head, idAfter(setting, past.idAt(1))) : 0;
  return (
    (isNext ? unprovenCost(voter, path) : aheadCost(voter, path, head, distance)) +
    voter.disorderFrom(path.at) +
    (setting.isFinal ? COST.areOverdue : 0)
  );
}
