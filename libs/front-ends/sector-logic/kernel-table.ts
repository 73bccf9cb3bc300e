import { CellRow, trackLayoutOf } from '../../formats/decoding/cell-decoder.js';
import type { Workspace } from '../../ring/arena.js';
import { KernelCell } from './kernel-layout.js';

/** The compiled map begins with the rows of bunch 0. The kernel adds the bunch by itself. */
const ADDRESSES = 256;
const CELLS_PER_TRIPLE = 3;
/** Which of a triple's six bytes each of the four words is made from. */
const TRACK_BYTES = [0, 1, 2, -1, 0, 1, 2, -1, 3, 4, 5, -1, 3, 4, 5, -1];
/** Valid output bytes, by the mask of a triple's empty tracks. A cell that stands alone always makes one word. */
const TRIPLE_BYTES = { first: [8, 0, 8, 0], out: [16, 8, 8, 0] };
const SINGLE_BYTES = { first: [4, 4, 4, 4], out: [4, 4, 4, 4] };

/** One word's share of a track: the track shifted right, and masked. */
interface Field {
  shift: number;
  mask: number;
}

function trackFields(template: number): Field[] {
  const { positionMask, angleShift, angleMask } = trackLayoutOf(template);
  const position = { shift: 0, mask: positionMask };
  const angle = { shift: angleShift, mask: angleMask };
  return [position, angle, position, angle];
}

function placementOf(place: number): number[] {
  return TRACK_BYTES.map((byte) => (byte >> 1 === place ? byte & 1 : -1));
}

/** Writes a compiled cell map in the form that the kernel reads, and returns its address. */
export function writeKernelTable(cellTable: Int32Array, workspace: Workspace): number {
  const { buffer, byteOffset } = workspace.words((ADDRESSES * KernelCell.Bytes) / 4);
  for (let row = 0; row < ADDRESSES; row++) {
    const [template, mask, triple] = cellTable.subarray(row * CellRow.Words);
    const words = new Int32Array(buffer, byteOffset + row * KernelCell.Bytes);
    const bytes = new Int8Array(buffer, words.byteOffset);
    const isTrack = triple >= 0;
    const place = isTrack ? row - triple : 0;
    bytes.set(placementOf(place), KernelCell.Placement);
    words[KernelCell.Template / 4] = template;
    bytes[KernelCell.CellsToTripleEnd] = isTrack ? CELLS_PER_TRIPLE - place : Number(mask !== 0);
    const { first, out } = isTrack ? TRIPLE_BYTES : SINGLE_BYTES;
    bytes.set(first, KernelCell.FirstBytes);
    bytes.set(out, KernelCell.OutBytes);
    for (const [word, field] of (isTrack ? trackFields(template) : [{ shift: 0, mask }]).entries()) {
      words[KernelCell.Factors / 4 + word] = 1 << (16 - field.shift);
      words[KernelCell.Masks / 4 + word] = field.mask;
    }
  }
  return byteOffset;
}
