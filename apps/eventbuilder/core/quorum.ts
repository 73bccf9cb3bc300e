import { Standing } from '../../../libs/counters/layouts.js';
import { isJump, type Trigger } from '../rule/triggers.js';
import { Claim, type Link } from './link.js';

function fitsExactly({ verdict }: Link, trigger: Trigger): boolean {
  if (!verdict) return true;
  const { slip, offset, why } = verdict.path;
  return !isJump(trigger) && trigger.skipped === 0 && slip === offset && why !== 'isDamagedBeyondIds';
}

/**
 * Whether enough links speak for a trigger to wait for the others, and then to build it without them. So a board that
 * babbles, or a lone wild number, makes no events and gets no healthy link dropped.
 */
export function hasQuorum(links: readonly Link[], trigger: Trigger): boolean {
  const ttc = links[0].isTtc ? links[0] : undefined;
  if (ttc?.claim === Claim.Frame && (fitsExactly(ttc, trigger) || ttc.frameCount > 1)) return true;
  let [liveBoards, witnesses, doesAnyFit, doesAnyClaim] = [0, 0, false, false];
  for (const link of links) {
    const { claim, standing, verdict, paths } = link;
    const isLive = standing === Standing.Live;
    if (!link.isTtc && isLive && (link.ring.isLinkOpen || claim !== Claim.Pending)) liveBoards++;
    // Frames that triggers have gone by may fit by chance.
    const hasFrame = claim === Claim.Frame && (!ttc || link.isTtc || paths[0].lost <= 1);
    const fits = hasFrame && fitsExactly(link, trigger);
    if (fits || (isLive && (hasFrame || (claim === Claim.Lost && verdict?.isAhead === false)))) witnesses++;
    doesAnyFit ||= fits;
    doesAnyClaim ||= hasFrame;
  }
  if (2 * witnesses > liveBoards || (doesAnyClaim && liveBoards === 0)) return true;
  return doesAnyFit && (!ttc || ttc.claim === Claim.Lost || 2 * witnesses === liveBoards);
}
