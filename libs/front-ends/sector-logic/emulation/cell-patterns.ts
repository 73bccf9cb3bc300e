import type { Random } from '../../../base/random.js';
import { addressesOf, BUNCHES, type CellMapEntry, DEFAULT_CELL_MAP } from '../../../formats/decoding/cell-map.js';
import { encodeWord } from '../../../formats/decoding/decoded-words.js';
import { type BoardKind, dataWord, ROIS_IN_ETA, ROIS_IN_PHI } from '../../../formats/frames/sector-logic-frame.js';
import { drawSlots } from '../../emulation/draw.js';

const PT_NUMBERS = 15;
/** Primes, so that the data do not repeat in step with the L1ID. Large frames take the smaller pool. */
const POOL_SIZES = { usual: 2039, large: 251 };
const LARGE_OCCUPANCY = 0.05;
/** Each of an input's four tracks has one cell to itself, and one byte of a cell that it shares with its neighbour. */
const TRACK_CELLS = [
  { own: 0, shared: 1, shift: 0 },
  { own: 2, shared: 1, shift: 8 },
  { own: 3, shared: 4, shift: 0 },
  { own: 5, shared: 4, shift: 8 },
];

/** The data words of each pre-generated frame. */
export type Patterns = number[][];

/** Shuffled RoI sources, one for each of a board's two sectors. Free draws would miss some RoIs, which look dead. */
type RoiDealers = (() => number)[];

/** The place of one candidate, hit or track. Cells are given as data words with nothing in them yet. */
interface Slot {
  entry: CellMapEntry;
  cell: number;
  shared?: { cell: number; shift: number };
}

function slotsOf(entry: CellMapEntry, bunch: number): Slot[] {
  const cells = addressesOf(entry).map((address) => dataWord(bunch, address, 0));
  if (cells.length === 1) return [{ entry, cell: cells[0] }];
  return TRACK_CELLS.map(({ own, shared, shift }) => ({
    entry,
    cell: cells[own],
    shared: { cell: cells[shared], shift },
  }));
}

function drawCell(entry: CellMapEntry, roiDealers: RoiDealers, random: Random): number {
  if (entry.type === 'bigWheel') return 1 + random.below(0x3ff);
  if (entry.type !== 'candidate') return 1 + random.below(0xffff);
  const [roi, pt] = [roiDealers[entry.sector](), 1 + random.below(PT_NUMBERS)];
  return encodeWord('candidate', { roi, pt, charge: random.below(2), coincidenceFlags: random.below(8) });
}

/**
 * Slots are filled, not cells, which gives both published sizes at 1%: 238 Mbit/s in and 1750 bits out. Only some tracks
 * reach into their shared cell, so that it is set as often as any other.
 */
function drawFrame(slots: Slot[], roiDealers: RoiDealers, occupancy: number, random: Random): number[] {
  const words: number[] = [];
  const sharedCells = new Map<number, number>();
  for (const index of drawSlots(slots.length, occupancy, () => random.fraction())) {
    const { entry, cell, shared } = slots[index];
    words.push(cell | drawCell(entry, roiDealers, random));
    if (!shared) continue;
    sharedCells.set(shared.cell, (sharedCells.get(shared.cell) ?? 0) | ((1 + random.below(0xff)) << shared.shift));
  }
  for (const [cell, bits] of sharedCells) if (random.chance(1 / (2 - occupancy))) words.push(cell | bits);
  return words.sort((a, b) => a - b);
}

/** The data words of many frames, drawn beforehand, since drawing them for each trigger would be too slow. */
export function drawPatterns(kind: BoardKind, occupancy: number, random: Random): Patterns {
  const bunches = [...Array(BUNCHES).keys()];
  const slots = bunches.flatMap((bunch) => DEFAULT_CELL_MAP[kind].flatMap((entry) => slotsOf(entry, bunch)));
  const roiDealers = [0, 1].map(() => random.dealer(ROIS_IN_ETA[kind] * ROIS_IN_PHI));
  const length = occupancy > LARGE_OCCUPANCY ? POOL_SIZES.large : POOL_SIZES.usual;
  return Array.from({ length }, () => drawFrame(slots, roiDealers, occupancy, random));
}
