import type { Random } from '../../../libs/base/random.js';
import { addressesOf, BUNCHES, type CellMapEntry, DEFAULT_CELL_MAP } from '../../../libs/formats/cell-map.js';
import { encodeWord } from '../../../libs/formats/decoded-words.js';
import { type BoardKind, dataWord, ROIS_IN_ETA, ROIS_IN_PHI } from '../../../libs/formats/sector-logic-frame.js';
import { drawSlots } from '../../../libs/front-ends/draw.js';

const PT_NUMBERS = 15;
/** Primes, so that the data do not repeat in step with the L1ID. Large frames take the smaller pool. */
const POOL_SIZES = { usual: 2039, large: 251 };
const LARGE_OCCUPANCY = 0.05;

/** The data words of one frame after another. */
export type Patterns = number[][];

function drawCell({ type }: CellMapEntry, kind: BoardKind, random: Random): number {
  if (type === 'bigWheel') return 1 + random.below(0x3ff);
  if (type !== 'candidate') return 1 + random.below(0xffff);
  const [roi, pt] = [random.below(ROIS_IN_ETA[kind] * ROIS_IN_PHI), 1 + random.below(PT_NUMBERS)];
  return encodeWord('candidate', { roi, pt, charge: random.below(2), coincidenceFlags: random.below(8) });
}

/** The data words of many frames, drawn beforehand, since drawing them for each trigger would be too slow. */
export function drawPatterns(kind: BoardKind, occupancy: number, random: Random): Patterns {
  const cells = DEFAULT_CELL_MAP[kind].flatMap((entry) => addressesOf(entry).map((address) => ({ entry, address })));
  const slots = BUNCHES * cells.length;
  const count = occupancy > LARGE_OCCUPANCY ? POOL_SIZES.large : POOL_SIZES.usual;
  const wordAt = (slot: number): number => {
    const { entry, address } = cells[slot % cells.length];
    return dataWord(Math.floor(slot / cells.length), address, drawCell(entry, kind, random));
  };
  return Array.from({ length: count }, () => drawSlots(slots, occupancy, () => random.fraction()).map(wordAt));
}
