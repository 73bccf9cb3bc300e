import { NONE } from '../rule/evidence.js';
import type { Link } from './link.js';

const MOST_LOST_AT_START = 512;

/**
 * Before the first event, nothing says what a board's own count should be. But if one board begins with 0, the counts
 * were reset, and a board that begins with a few more, and with an id that is as far on, has lost that many frames.
 */
export function guessFirstCounts(links: readonly Link[]): void {
  const counting = links.filter(({ countMask }) => countMask !== 0);
  const first = counting.map((link) => link.look()).find((head) => head?.isWhole && head.count === 0);
  for (const link of counting) {
    const head = link.look();
    const isAsFarOn = ({ count, l1id } = { count: 0, l1id: first?.l1id ?? 0 }): boolean =>
      count <= MOST_LOST_AT_START && ((l1id - (first?.l1id ?? 0) - count) & link.l1idMask) === 0;
    link.paths[0].count = first && isAsFarOn(head?.hasIds ? head : undefined) ? 0 : NONE;
  }
}
