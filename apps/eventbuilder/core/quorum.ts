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

/** A silent TTC link must not keep the only boards that there are from being heard. */
function isInPlace({ isPlaceInDoubt, standing, paths, isTtc, frameCount }: Link): boolean {
  return !isPlaceInDoubt && standing === Standing.Live && paths[0].gap === 0 && (!isTtc || frameCount > 0);
}

type Voices = Record<'liveBoards' | 'witnesses' | 'claiming' | 'fitting' | 'trusted' | 'ahead', number>;

function countVoices(links: readonly Link[], trigger: Trigger): Voices {
  const voices = { liveBoards: 0, witnesses: 0, claiming: 0, fitting: 0, trusted: 0, ahead: 0 };
  const isAnyInPlace = links.some(isInPlace);
  for (const link of links) {
    const { claim, standing, verdict, paths, isTtc } = link;
    const isLive = standing === Standing.Live;
    const hasSay = (isLive && !link.isPlaceInDoubt) || !isAnyInPlace;
    // Frames that triggers have gone by may fit by chance.
    const hasFrame = claim === Claim.Frame && hasSay && (!links[0].isTtc || isTtc || paths[0].lost <= 1);
    const fits = hasFrame && fitsExactly(link, trigger);
    const hasLaterFrame = isLive && claim === Claim.Lost && hasSay;
    if (!isTtc && (fits || (isLive && hasSay && (link.ring.isLinkOpen || claim !== Claim.Pending))))
      voices.liveBoards++;
    if (fits || (isLive && hasFrame) || (hasLaterFrame && verdict?.isAhead === false)) voices.witnesses++;
    if (hasFrame) voices.claiming++;
    if (fits) voices.fitting++;
    if (fits && isAboveSuspicion(link) && (hasMoreThanOneFrame(link) || !verdict)) voices.trusted++;
    const isReturning = isLive && hasSay && claim === Claim.Frame && !hasFrame;
    if ((hasLaterFrame || isReturning) && hasMoreThanOneFrame(link)) voices.ahead++;
  }
  return voices;
}

/**
 * Whether enough links speak for a trigger to wait for the others, and then to build it without them. So a board that
 * babbles, or a lone wild number, makes no events and gets no healthy link dropped.
 */
export function hasQuorum(links: readonly Link[], trigger: Trigger): boolean {
  const ttc = links[0].isTtc ? links[0] : undefined;
  if (ttc?.claim === Claim.Frame && (fitsExactly(ttc, trigger) || isBorneOutByItself(ttc))) return true;
  const { liveBoards, witnesses, claiming, fitting, trusted, ahead } = countVoices(links, trigger);
  if (2 * witnesses > liveBoards || (claiming > 0 && liveBoards === 0)) return true;
  // Two links do not babble alike, and one with later triggers vouches for those before them.
  if (trusted > 1 || (trusted > 0 && ahead > 0)) return true;
  if (ttc?.claim === Claim.Lost) return fitting > 0 || (claiming > 0 && hasMoreThanOneFrame(ttc));
  return fitting > 0 && (!ttc || 2 * witnesses === liveBoards);
}
