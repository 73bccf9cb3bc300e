import type { BoardKind } from '../frames/sector-logic-frame.js';

/** What a board's cells mean. `sector` is 0 for the board's lower trigger sector and 1 for its upper one. */
export type CellMapEntry = { address: number } & (
  | { type: 'candidate'; sector: number }
  | { type: 'bigWheel'; sector: number; strip: number; chip: number; candidate: number }
  | { type: 'eifi'; chamber: number }
  | { type: 'tile' }
  | { type: 'nsw'; input: number }
  | { type: 'rpc' }
);

export type CellMap = Record<BoardKind, CellMapEntry[]>;

/** An NSW or RPC input is six cells in a row, which hold four tracks of 24 bits. */
const CELLS_PER_INPUT = 6;
export const BUNCHES = 4;

export function addressesOf(entry: CellMapEntry): number[] {
  const cells = entry.type === 'nsw' || entry.type === 'rpc' ? CELLS_PER_INPUT : 1;
  return range(cells).map((cell) => entry.address + cell);
}

function range(length: number): number[] {
  return [...Array(length).keys()];
}

type Chip = { strip: number; chip: number; candidates: number };

function bigWheel(chips: Chip[]): CellMapEntry[] {
  const slots = chips.flatMap(({ strip, chip, candidates }) =>
    range(candidates).map((candidate) => ({ strip, chip, candidate })),
  );
  return range(2).flatMap((sector) =>
    slots.map((slot, index) => ({ address: 0x50 + sector * slots.length + index, type: 'bigWheel', sector, ...slot })),
  );
}

const wire = (chip: number, candidates = 2): Chip => ({ strip: 0, chip, candidates });
const strip = (chip: number): Chip => ({ strip: 1, chip, candidates: 2 });

const ON_EVERY_BOARD: CellMapEntry[] = [
  ...range(8).map((address): CellMapEntry => ({ address, type: 'candidate', sector: address >> 2 })),
  ...range(6).map((input): CellMapEntry => ({ address: 0x10 + input * CELLS_PER_INPUT, type: 'nsw', input })),
];

/** srod's own map, as the firmware's addresses are not published. It has the published 76 and 56 cells a crossing. */
export const DEFAULT_CELL_MAP: CellMap = {
  endcap: [
    ...ON_EVERY_BOARD,
    { address: 0x40, type: 'rpc' },
    ...range(3).map((chamber): CellMapEntry => ({ address: 0x48 + chamber, type: 'eifi', chamber })),
    { address: 0x4c, type: 'tile' },
    ...bigWheel([wire(0, 1), wire(1), wire(2), wire(3), strip(0), strip(1)]),
  ],
  forward: [...ON_EVERY_BOARD, ...bigWheel([wire(0), wire(1), strip(0)])],
};
