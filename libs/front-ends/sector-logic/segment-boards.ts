import type { KnownSegment } from '../../formats/rod.js';
import type { StoredLink } from '../../schema/links.js';
import type { LinkSeed } from '../emulation/support.js';

const SECTORS_PER_SEGMENT = 4;

/** For each 1/12 sector n: the endcap boards E(2n-1) and E(2n), and the forward board F(n). */
export function boardsOfSegment(segment: KnownSegment): LinkSeed[] {
  const two = (number: number): string => String(number).padStart(2, '0');
  const firstSector = SECTORS_PER_SEGMENT * (Number(segment[1]) - 1) + 1;
  const boards = Array.from({ length: SECTORS_PER_SEGMENT }, (_, index) => firstSector + index).flatMap(
    (n): LinkSeed[] => [
      { name: `${segment[0]}${two(n)}-E${two(2 * n - 1)}`, kind: 'endcap' },
      { name: `${segment[0]}${two(n)}-E${two(2 * n)}`, kind: 'endcap' },
      { name: `${segment[0]}${two(n)}-F${two(n)}`, kind: 'forward' },
    ],
  );
  return boards.map((board, index) => ({ ...board, slid: index + 1 }));
}

/** A standard segment's boards, for data that come with no configuration. */
export function standardLinks(): StoredLink[] {
  return boardsOfSegment('A1').map(({ kind, slid }) => ({ name: `SLID ${slid}`, kind, slid }));
}
