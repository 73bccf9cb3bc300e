/**
 * Which cells are set is random, so a branch on their type would often be mispredicted. Instead a first pass finds each
 * cell's row in a table, four cells at a time, and a second makes four words of each by that row, and keeps those that count.
 *
 * A cell has its link's number in bits 31:28, its bunch tag in 27:24, and its address in 23:16. Together they are its key.
 */
import { CellIndex, CellJob, CellNotes, KernelCell, Lhc, Track } from '../../../kernel/assembly/layouts';

const UNKNOWN_TAG_BITS: u32 = 0x03000000;
const BCID_BITS: u32 = 0xf << Track.BcidShift;
const ALL_ZEROS: u32 = CellIndex.LowByteIsZero | CellIndex.HighByteIsZero;

/** V8 would make a constant vector anew at each use. It cannot tell that `zero` is 0, and so keeps this in a register. */
function kept(value: u32, zero: u32): v128 {
  return i32x4.splat(value | zero);
}

function noteRows(job: u32, notes: u32, notesEnd: u32, eventBcid: u32): void {
  const zero = eventBcid >>> 31;
  const none = kept(0, zero);
  const table = i32x4.splat(load<u32>(job, CellJob.Table));
  const boardBytes = v128.load(job, CellJob.BoardBytes);
  const firstCrossing = i32x4.splat(eventBcid == 0 ? Lhc.CrossingsPerOrbit - 1 : eventBcid - 1);
  const orbit = kept(Lhc.CrossingsPerOrbit, zero);
  const three = kept(3, zero);
  const addressBits = kept(CellIndex.Address, zero);
  const zeroBits = kept(ALL_ZEROS, zero);
  const unknownTagBits = kept(UNKNOWN_TAG_BITS, zero);
  for (let at = notes; at <= notesEnd; at += 16) {
    const cells = v128.load(at, CellNotes.Cells);
    const toNext = i32x4.sub(i32x4.shr_u(v128.load(at, CellNotes.Cells + 4), 16), i32x4.shr_u(cells, 16));
    const isKnown = i32x4.eq(v128.and(cells, unknownTagBits), none);
    const distance = v128.and(i32x4.min_s(i32x4.max_s(toNext, none), three), isKnown);
    const board = i32x4.shl(i8x16.swizzle(boardBytes, i32x4.shr_u(cells, 28)), 24);
    const forward = i32x4.shl(i32x4.shr_u(board, 28), 14);
    const zeros = v128.and(i32x4.shl(i8x16.eq(cells, none), 8), zeroBits);
    const row = v128.or(v128.or(v128.and(i32x4.shr_u(cells, 10), addressBits), forward), v128.or(zeros, distance));
    v128.store(at, i32x4.add(table, row), CellNotes.Rows);

    const bunch = v128.and(i32x4.shr_u(cells, 26), three);
    const crossing = i32x4.add(firstCrossing, bunch);
    const bcid = i32x4.shr_u(i32x4.shl(i32x4.min_u(crossing, i32x4.sub(crossing, orbit)), 28), 28 - Track.BcidShift);
    v128.store(at, v128.or(v128.or(board, i32x4.shl(bunch, Track.BunchShift)), bcid), CellNotes.SharedBits);
  }
}

function fieldsOf(at: u32, row: u32): v128 {
  const products = i32x4.mul(v128.load32_splat(at, CellNotes.Cells), v128.load(row, KernelCell.Factors));
  return v128.and(i32x4.shr_u(products, KernelCell.FactorShift), v128.load(row, KernelCell.Masks));
}

/** Only an angle word has the BCID, and those are the second and the fourth. */
function templatesOf(at: u32, row: u32, sharedMasks: v128): v128 {
  return i32x4.add(
    v128.load(row, KernelCell.Templates),
    v128.and(v128.load32_splat(at, CellNotes.SharedBits), sharedMasks),
  );
}

/** Returns the end of the words, or 0 if a cell is unknown or out of order. */
function makeWords(table: u32, at: u32, notesEnd: u32, out: u32): u32 {
  const sharedMasks = i64x2.splat(~(<u64>BCID_BITS) | (<u64>(table & 1)));
  while (true) {
    let place = load<u32>(at, CellNotes.Rows);
    const outBytes = <i32>load<i8>(place, KernelCell.OutBytes);
    if (outBytes >= 0) {
      const row = place & ~CellIndex.Distance;
      v128.store(out, v128.or(templatesOf(at, row, sharedMasks), fieldsOf(at, row)));
      out += outBytes;
      at += 4;
      continue;
    }
    if (at == notesEnd) return out;

    // Several cells of one triple: their bits are gathered in its four words.
    let words = templatesOf(at, table + (((place - table) | ALL_ZEROS) & ~CellIndex.Distance), sharedMasks);
    let tracks: u64 = 0;
    let cellsLeft: u32;
    do {
      place = load<u32>(at, CellNotes.Rows);
      const row = table + (((place - table) | ALL_ZEROS) & ~CellIndex.Distance);
      cellsLeft = load<u8>(row, KernelCell.CellsToTripleEnd);
      if (cellsLeft == 0) return 0;
      if ((place & CellIndex.Distance) == 0) return 0;
      words = v128.or(words, fieldsOf(at, row));
      tracks |= (<u64>load<u16>(at, CellNotes.Cells)) << (16 * (3 - cellsLeft));
      at += 4;
    } while ((place & CellIndex.Distance) < cellsLeft);
    store<u64>(out, i64x2.extract_lane(words, 0));
    out += (<u32>((tracks & 0xffffff) != 0)) << 3;
    store<u64>(out, i64x2.extract_lane(words, 1));
    out += (<u32>(tracks >>> 24 != 0)) << 3;
  }
}

/** Decodes the cells that lie in the notes, up to `cellsEnd`. Returns the end of the words, or 0 if it cannot. */
export function decodeCells(job: u32, cellsEnd: u32, eventBcid: u32, out: u32): u32 {
  const notes = load<u32>(job, CellJob.Notes);
  const notesEnd = cellsEnd - CellNotes.Cells;
  if (notesEnd - notes > <u32>(4 * CellNotes.MostCells)) return 0;
  // This is after any cell, and cannot be decoded, so it ends the loop.
  store<i32>(cellsEnd, -1);
  noteRows(job, notes, notesEnd, eventBcid);
  return makeWords(load<u32>(job, CellJob.Table), notes, notesEnd, out);
}
