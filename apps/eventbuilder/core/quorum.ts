import { Standing } from '../../../libs/counters/layouts.js';
import { MOST_SKIPPED } from '../rule/explanations.js';
import { isJump, type Trigger } from '../rule/triggers.js';
import { Claim, type Link } from './link.js';

function fitsExactly({ verdict }: Link, trigger: Trigger): boolean {
  if (!verdict) return true;
  const { slip, offset, why } = verdict.path;
  return !isJump(trigger) && trigger.skipped === 0 && slip === offset && why !== 'isDamagedBeyondIds';
}

function hasMoreThanOneFrame(link: Link): boolean {
  let count = 0;
  for (let index = 0; index < link.frameCount; index++) count += Number(link.frame(index).isWhole);
  return count > 1;
}

/** An odd TTC frame is of a trigger if more follow it, unless it may be left over from an outage. */
function isBorneOutByItself(link: Link): boolean {
  return (link.paths[0].gap === 0 || link.verdict?.path.why === 'fits') && hasMoreThanOneFrame(link);
}

/** Links that came back from an outage together may be out of step together. */
function isAboveSuspicion({ paths: [{ gap, owedFrom, owedTo }] }: Link): boolean {
  return gap === 0 && owedTo - owedFrom <= MOST_SKIPPED;
}

/**
 * Whether enough links speak for a trigger to wait for the others, and then to build it without them. So a board that
 * babbles, or a lone wild number, makes no events and gets no healthy link dropped.
 */
export function hasQuorum(links: readonly Link[], trigger: Trigger): boolean {
  const ttc = links[0].isTtc ? links[0] : undefined;
  if (ttc?.claim === Claim.Frame && (fitsExactly(ttc, trigger) || isBorneOutByItself(ttc))) return true;
  let [liveBoards, witnesses, trusted, doesAnyFit, doesAnyClaim, isAnyAhead] = [0, 0, 0, false, false, false];
  for (const link of links) {
    const { claim, standing, verdict, paths } = link;
    const isLive = standing === Standing.Live;
    // Frames that triggers have gone by may fit by chance.
    const hasFrame = claim === Claim.Frame && (!ttc || link.isTtc || paths[0].lost <= 1);
    const fits = hasFrame && fitsExactly(link, trigger);
    const isPresent = fits || (isLive && (link.ring.isLinkOpen || claim !== Claim.Pending));
    if (!link.isTtc && isPresent) liveBoards++;
    if (fits || (isLive && (hasFrame || (claim === Claim.Lost && verdict?.isAhead === false)))) witnesses++;
    if (fits && isAboveSuspicion(link)) trusted++;
    isAnyAhead ||= isLive && claim === Claim.Lost && hasMoreThanOneFrame(link);
    doesAnyFit ||= fits;
    doesAnyClaim ||= hasFrame;
  }
  if (2 * witnesses > liveBoards || trusted + Number(isAnyAhead) > 1 || (doesAnyClaim && liveBoards === 0)) return true;
  // A TTC link with later triggers vouches for those before them.
  if (ttc?.claim === Claim.Lost) return doesAnyFit || (doesAnyClaim && hasMoreThanOneFrame(ttc));
  return doesAnyFit && (!ttc || 2 * witnesses === liveBoards);
}
