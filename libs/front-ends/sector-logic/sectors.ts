import { boardsOf, type StoredLink } from '../../schema/links.js';

/** The lower of the board's two trigger sectors. By default, twice its position among the links of its kind. */
export function lowerSectorOf(link: StoredLink, links: readonly StoredLink[]): number {
  return link.sector ?? 2 * links.filter(({ kind }) => kind === link.kind).indexOf(link);
}

export function sectorKeyOf(forwardBit: number, sector: number): number {
  return 16 * forwardBit + sector;
}

/** By `sectorKeyOf`: the position of the board that serves the trigger sector, or -1 where two boards do. */
export function boardsBySector(links: readonly StoredLink[]): number[] {
  const boards: number[] = [];
  const served = new Set<number>();
  for (const [board, link] of boardsOf(links).entries()) {
    const lower = sectorKeyOf(Number(link.kind === 'forward'), lowerSectorOf(link, links));
    for (const key of [lower, lower + 1]) {
      boards[key] = served.has(key) ? -1 : board;
      served.add(key);
    }
  }
  return boards;
}
