import type { Random } from '../../../libs/base/random.js';
import { addressesOf, BUNCHES, type CellMapEntry, DEFAULT_CELL_MAP } from '../../../libs/formats/cell-map.js';
import { encodeWord } from '../../../libs/formats/decoded-words.js';
import { type BoardKind, dataWord } from '../../../libs/formats/sector-logic-frame.js';

const ROIS: Record<BoardKind, number> = { endcap: 148, forward: 64 };
const PT_NUMBERS = 15;
/** Enough patterns to vary, and few enough to stay in the cache. */
const POOL_WORDS = 1 << 14;

function drawCell({ type }: CellMapEntry, kind: BoardKind, random: Random): number {
  if (type === 'bigWheel') return 1 + random.below(0x3ff);
  if (type !== 'candidate') return 1 + random.below(0xffff);
  const [roi, pt] = [random.below(ROIS[kind]), 1 + random.below(PT_NUMBERS)];
  return encodeWord('candidate', { roi, pt, charge: random.below(2), coincidenceFlags: random.below(8) });
}

/** The data words of many frames, drawn beforehand, since drawing them for each trigger would be too slow. */
export function drawPatterns(kind: BoardKind, occupancy: number, random: Random): number[][] {
  const cells = DEFAULT_CELL_MAP[kind].flatMap((entry) => addressesOf(entry).map((address) => ({ entry, address })));
  const slots = BUNCHES * cells.length;
  const count = 2 ** Math.min(12, Math.max(6, Math.floor(Math.log2(POOL_WORDS / (occupancy * slots)))));
  // The distance to the next cell that is set has a geometric distribution.
  const skip = (): number => (occupancy === 0 ? slots : Math.floor(random.exponential(-1 / Math.log(1 - occupancy))));
  return Array.from({ length: count }, () => {
    const words: number[] = [];
    for (let slot = skip(); slot < slots; slot += 1 + skip()) {
      const { entry, address } = cells[slot % cells.length];
      words.push(dataWord(Math.floor(slot / cells.length), address, drawCell(entry, kind, random)));
    }
    return words;
  });
}
