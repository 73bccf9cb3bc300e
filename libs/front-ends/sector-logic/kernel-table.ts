import { CellRow, Track, trackLayoutOf } from '../../formats/decoding/cell-decoder.js';
import { CellIndex, KernelCell } from './kernel-layout.js';

/** The compiled map begins with the rows of bunch 0. The kernel adds the bunch by itself. */
const ADDRESSES = 256;
const CELLS_PER_TRIPLE = 3;
const [CELL_BITS, TRACK_BITS] = [16, 24];

/** A word is its template, and the cell shifted left and masked. */
interface Word {
  template: number;
  shift: number;
  mask: number;
}

/** The position and angle words of the first or the second track, from the cell at this place in their triple. */
function wordsOfTrack(template: number, track: number, place: number): Word[] {
  const { positionMask, angleShift, angleMask } = trackLayoutOf(template);
  const own = template + track * Track.NextCandidate;
  const word = (added: number, down: number, mask: number): Word => {
    const shift = CELL_BITS * place - TRACK_BITS * track - down;
    const reach =
      shift <= -CELL_BITS || shift >= CELL_BITS ? 0 : Math.floor(0xffff * 2 ** shift) & ~(2 ** Math.max(shift, 0) - 1);
    return { template: own + added, shift: reach & mask ? shift : 0, mask: reach & mask };
  };
  return [word(0, 0, positionMask), word(Track.ToAngle, angleShift, angleMask)];
}

/** The tracks that a cell has bits of, if these of its bytes are not zero. The middle one has a byte of each. */
function tracksAt(place: number, hasLow: boolean, hasHigh: boolean): number[] {
  if (place === 1) return [...(hasLow ? [0] : []), ...(hasHigh ? [1] : [])];
  return hasLow || hasHigh ? [place / 2] : [];
}

function writeRow(row: Int32Array, words: Word[], wordsThatCount: number, cellsToTripleEnd: number): void {
  for (const [nth, { template, shift, mask }] of words.entries()) {
    row[KernelCell.Factors / 4 + nth] = 1 << (KernelCell.FactorShift + shift);
    row[KernelCell.Masks / 4 + nth] = mask;
    row[KernelCell.Templates / 4 + nth] = template;
  }
  const bytes = new Int8Array(row.buffer, row.byteOffset, KernelCell.Bytes);
  bytes[KernelCell.CellsToTripleEnd] = cellsToTripleEnd;
  for (let distance = 0; distance <= CellIndex.Distance; distance++)
    bytes[KernelCell.OutBytes + distance] =
      cellsToTripleEnd > 0 && distance >= cellsToTripleEnd ? 4 * wordsThatCount : -1;
}

/** Writes one kind of board's compiled cell map into the table that the kernel reads. */
export function writeKernelRows(cellTable: Int32Array, isForward: boolean, table: Int32Array): void {
  for (const zeros of [
    0,
    CellIndex.LowByteIsZero,
    CellIndex.HighByteIsZero,
    CellIndex.LowByteIsZero | CellIndex.HighByteIsZero,
  ])
    for (let address = 0; address < ADDRESSES; address++) {
      const [template, mask, triple] = cellTable.subarray(address * CellRow.Words);
      const row = table.subarray((zeros + (isForward ? CellIndex.Forward : 0) + address * KernelCell.Bytes) / 4);
      if (triple < 0) {
        writeRow(row, [{ template, shift: 0, mask }], 1, Number(mask !== 0));
        continue;
      }
      const place = address - triple;
      const tracks = tracksAt(place, !(zeros & CellIndex.LowByteIsZero), !(zeros & CellIndex.HighByteIsZero));
      const words = (tracks.length > 0 ? tracks : [0, 1]).flatMap((track) => wordsOfTrack(template, track, place));
      writeRow(row, words, 2 * tracks.length, CELLS_PER_TRIPLE - place);
    }
}
