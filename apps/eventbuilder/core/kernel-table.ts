import { CellRow, Track, trackLayoutOf } from '../../../libs/formats/cell-decoder.js';
import type { Workspace } from '../../../libs/ring/arena.js';
import { KernelCell } from './kernel-layout.js';

const CELLS_PER_TRIPLE = 3;
const TRACK_BITS = 24;
const BEYOND_ANY_ADDRESS = 1 << 16;

/** One word's share of a cell: the cell shifted left by `shift`, which may be negative, and masked. */
interface Field {
  shift: number;
  mask: number;
}

function shifted(bits: number, shift: number): number {
  return Math.abs(shift) >= 32 ? 0 : shift >= 0 ? bits << shift : bits >>> -shift;
}

/** A triple's 48 bits are two tracks, and a cell at `place` holds 16 of them. */
function trackFields(template: number, place: number): { fields: Field[]; trackBits: number[] } {
  const { positionMask, angleShift, angleMask } = trackLayoutOf(template);
  const shifts = [0, 1].map((track) => 16 * place - TRACK_BITS * track);
  return {
    fields: shifts.flatMap((shift) => [
      { shift, mask: positionMask },
      { shift: shift - angleShift, mask: angleMask },
    ]),
    trackBits: shifts.map((shift) => shifted(2 ** TRACK_BITS - 1, -shift) & 0xffff),
  };
}

/** Puts a compiled cell map into the form that the kernel reads, and returns where it lies. */
export function writeKernelTable(cellTable: Int32Array, workspace: Workspace): number {
  const { buffer, byteOffset } = workspace.words((CellRow.Count * KernelCell.Bytes) / 4);
  for (let row = 0; row < CellRow.Count; row++) {
    const [template, mask, triple] = cellTable.subarray(row * CellRow.Words);
    const isTrack = triple >= 0;
    const view = new DataView(buffer, byteOffset + row * KernelCell.Bytes);
    view.setInt32(KernelCell.CellsToTripleEnd, BEYOND_ANY_ADDRESS, true);
    if (mask === 0 && !isTrack) continue;
    const { fields, trackBits } = isTrack
      ? trackFields(template, row - triple)
      : { fields: [{ shift: 0, mask }], trackBits: [0xffff, 0] };
    for (const [word, field] of fields.entries()) {
      view.setInt32(
        KernelCell.Templates + 4 * word,
        template + (word & 1) * Track.ToAngle + (word >> 1) * Track.NextCandidate,
        true,
      );
      view.setInt32(KernelCell.Factors + 4 * word, shifted(1, 16 + field.shift), true);
      view.setInt32(KernelCell.Masks + 4 * word, field.mask, true);
    }
    const outBytesOf = (cell: number): number => (isTrack ? 8 * trackBits.filter((bits) => bits & cell).length : 4);
    view.setInt32(KernelCell.CellsToTripleEnd, isTrack ? triple + CELLS_PER_TRIPLE - row : 1, true);
    view.setUint16(KernelCell.FirstTrackBits, trackBits[0], true);
    view.setUint16(KernelCell.SecondTrackBits, trackBits[1], true);
    view.setUint8(KernelCell.OutBytes, outBytesOf(0x00ff));
    view.setUint8(KernelCell.OutBytes + 1, outBytesOf(0xffff));
    view.setUint8(KernelCell.SecondTrackOffset, trackBits[0] === 0 ? 0 : 8);
    view.setUint8(KernelCell.BunchOffset, 16 * ((template >>> Track.BunchShift) & 3));
  }
  return byteOffset;
}
