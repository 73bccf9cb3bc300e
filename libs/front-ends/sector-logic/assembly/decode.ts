import { CellJob, CellLink, Job, JobLink, KernelCell, Lhc, DecodedCell, Track } from '../../../kernel/assembly/layouts';

/** A cell's key has its link's number in bits 15:12, its bunch tag in 11:8, and its address in 7:0. */
const ADDRESS_BITS: u32 = 0xff;
const UNKNOWN_TAG_BITS: u32 = 0x300;

/** For each bunch, what turns the template of a triple's first word into those of all four. */
function noteBunchSteps(job: u32, eventBcid: u32): void {
  for (let bunch: u32 = 0; bunch < 4; bunch++) {
    const crossing = eventBcid + bunch - 1;
    const bcid =
      crossing < <u32>Lhc.CrossingsPerOrbit
        ? crossing
        : (crossing + Lhc.CrossingsPerOrbit) % <u32>Lhc.CrossingsPerOrbit;
    const position = bunch << Track.BunchShift;
    const angle = position + Track.ToAngle + ((bcid & 0xf) << Track.BcidShift);
    const pair = ((<u64>angle) << 32) | position;
    store<u64>(job + 16 * bunch, pair, CellJob.BunchSteps);
    store<u64>(job + 16 * bunch, pair + <u64>Track.NextCandidate * 0x100000001, CellJob.BunchSteps + 8);
  }
}

function keyOf(cell: u32): u32 {
  return load<u16>(cell, 2);
}

/** The cell's bits in their place among four words: its triple's first track twice, then the second. */
function tracksOf(row: u32, cell: u32): v128 {
  return i8x16.swizzle(v128.load32_zero(cell), v128.load(row, KernelCell.Placement));
}

/** Moves the tracks' bits into place in four words. Multiplying shifts each SIMD lane by a different amount. */
function fieldsOf(row: u32, tracks: v128): v128 {
  const shifted = i32x4.shr_u(i32x4.mul(tracks, v128.load(row, KernelCell.Factors)), 16);
  return v128.and(shifted, v128.load(row, KernelCell.Masks));
}

function templatesOf(job: u32, link: u32, row: u32, key: u32): v128 {
  const first = load<u32>(row, KernelCell.Template) + load<u32>(link, Job.Links + CellLink.BoardBits);
  const bunchOffset = (key >>> 6) & 0x30;
  return i32x4.add(i32x4.splat(first), v128.load(job + bunchOffset, CellJob.BunchSteps));
}

/**
 * Which cells are set is random, so a branch on their type would often be mispredicted. Instead every cell is treated
 * as part of a triple that holds two tracks: four words are made, with a note of how many are valid. If the next cell
 * is of the same triple, none is, and the bits carry over to it. Returns the end of its output, or 0.
 */
function makeWords(job: u32, cell: u32, cellsEnd: u32, made: u32): u32 {
  store<i32>(cellsEnd, -1);
  for (let carried = i32x4.splat(0); cell < cellsEnd; cell += 4, made += DecodedCell.Bytes) {
    const key = keyOf(cell);
    const link = job + (key >>> 12) * JobLink.Bytes;
    const row = load<u32>(link, Job.Links + CellLink.Table) + (key & ADDRESS_BITS) * KernelCell.Bytes;
    const cellsToTripleEnd = <i32>load<u8>(row, KernelCell.CellsToTripleEnd);
    const distanceToNext = <i32>(keyOf(cell + 4) - key);
    if (cellsToTripleEnd == 0) return 0;
    if (key & UNKNOWN_TAG_BITS) return 0;
    if (distanceToNext <= 0) return 0;

    const tracks = v128.or(carried, tracksOf(row, cell));
    const sizes = row + i64x2.bitmask(i64x2.eq(tracks, i64x2.splat(0)));
    const carryMask = (distanceToNext - cellsToTripleEnd) >> 31;
    carried = v128.and(tracks, i32x4.splat(carryMask));
    v128.store(made, v128.or(templatesOf(job, link, row, key), fieldsOf(row, tracks)), DecodedCell.Words);
    store<u32>(made, load<u8>(sizes, KernelCell.FirstBytes), DecodedCell.FirstBytes);
    store<u32>(made, (<u32>load<u8>(sizes, KernelCell.OutBytes)) & ~carryMask, DecodedCell.OutBytes);
  }
  return made;
}

/** Compacts the valid words. A separate pass, so that making a cell's words need not wait for the last cell's count. */
function keepWordsThatCount(made: u32, madeEnd: u32, out: u32): u32 {
  for (; made < madeEnd; made += DecodedCell.Bytes) {
    const firstBytes = load<u32>(made, DecodedCell.FirstBytes);
    const outBytes = load<u32>(made, DecodedCell.OutBytes);
    const first = load<u64>(made, DecodedCell.Words);
    const second = load<u64>(made, DecodedCell.Words + 8);
    store<u64>(out, first);
    store<u64>(out + firstBytes, second);
    out += outBytes;
  }
  return out;
}

/**
 * Decodes an event's cells, which have their link's number in place of the data mark. Returns the end of the words, or
 * 0 if a cell is unknown or out of order.
 */
export function decodeCells(job: u32, cells: u32, cellsEnd: u32, eventBcid: u32, out: u32): u32 {
  const made = load<u32>(job, CellJob.DecodedCell);
  noteBunchSteps(job, eventBcid);
  const madeEnd = makeWords(job, cells, cellsEnd, made);
  return madeEnd == 0 ? 0 : keepWordsThatCount(made, madeEnd, out);
}
