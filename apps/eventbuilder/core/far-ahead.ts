/**
 * A board that comes back while a backlog waits may be ahead by whole rounds of its L1ID. Each round then brings
 * triggers that its frames nearly fit, so only an exact fit counts until the backlog is short.
 */
import { Standing } from '../../../libs/counters/layouts.js';
import { WINDOW } from '../rule/explanations.js';
import type { Link } from './link.js';

/** With a shorter id, a board is always some rounds ahead or behind, and the rule allows for that. */
const LEAST_MASK = 0xfff;

export function mayBeFarAhead(link: Link, links: readonly Link[]): boolean {
  const [{ lost }] = link.paths;
  const round = link.l1idMask >>> 0;
  if (lost === 0 || Math.max(lost, link.lag) <= round || round < LEAST_MASK) return false;
  if (!link.hasBcid || link.countMask !== 0 || link.isRestoring || link.paths.length > 1 || !link.look(WINDOW))
    return false;
  const witness = links.find(({ standing, isSettled }) => standing === Standing.Live && isSettled);
  return witness !== undefined && witness.waitingFrames() > round;
}

/** How many triggers, from the one with `id` on, have an L1ID that none of its next frames has. */
export function triggersBeforeFrames(link: Link, id: number): number {
  const { l1idMask, paths } = link;
  let least = l1idMask;
  for (let index = 0; index < link.frameCount; index++) {
    const { hasIds, l1id } = link.frame(index);
    if (hasIds) least = Math.min(least, (l1id - paths[0].offset.l1id - id) & l1idMask);
  }
  return least;
}

export function hasFrameFor(link: Link, id: number, bcid: number): boolean {
  for (let index = 0; index < link.frameCount; index++)
    if (link.frame(index).hasIds && link.paths[0].fits(link, link.frame(index), id, bcid)) return true;
  return false;
}
