import { Job, JobLink, KernelCell, Lhc, Track } from './layouts';

function noteBunchBcids(job: u32, eventBcid: u32): void {
  for (let bunch: u32 = 0; bunch < 4; bunch++) {
    const crossing = eventBcid + bunch - 1;
    const bcid =
      crossing < <u32>Lhc.CrossingsPerOrbit
        ? crossing
        : (crossing + Lhc.CrossingsPerOrbit) % <u32>Lhc.CrossingsPerOrbit;
    v128.store(job + 16 * bunch, i64x2.splat((<u64>(bcid & 0xf)) << (32 + Track.BcidShift)), Job.BunchBcids);
  }
}

function linkOf(job: u32, cell: u32): u32 {
  return job + (load<u8>(cell, 3) >>> 4) * JobLink.Bytes;
}

/** The link's number, the bunch tag and the cell's address. In an event that is in order, it only rises. */
function addressOf(cell: u32): u32 {
  return load<u16>(cell, 2);
}

function rowOf(link: u32, cell: u32): u32 {
  return load<u32>(link, Job.Links + JobLink.Table) + addressOf(cell) * KernelCell.Bytes;
}

function tripleEndOf(row: u32, cell: u32): u32 {
  return addressOf(cell) + load<u32>(row, KernelCell.CellsToTripleEnd);
}

/** The cell's bits, where they belong in each of four words. A product shifts each word by an amount of its own. */
function fieldsOf(row: u32, cell: u32): v128 {
  const shifted = i32x4.shr_u(i32x4.mul(i32x4.splat(load<u16>(cell)), v128.load(row, KernelCell.Factors)), 16);
  return v128.and(shifted, v128.load(row, KernelCell.Masks));
}

function templatesOf(job: u32, link: u32, row: u32): v128 {
  const board = v128.load32_splat(link, Job.Links + JobLink.BoardBits);
  const bcid = v128.load(job + load<u8>(row, KernelCell.BunchOffset), Job.BunchBcids);
  return v128.or(i32x4.add(v128.load(row, KernelCell.Templates), board), bcid);
}

/** Any triple, with one to three cells of any value. Returns the next cell above the next output, or 0. */
function decodeTriple(job: u32, cell: u32, out: u32): u64 {
  const link = linkOf(job, cell);
  const first = rowOf(link, cell);
  const outBytes = <u32>load<u8>(first, KernelCell.OutBytes);
  if (outBytes == 0) return 0;
  let words = templatesOf(job, link, first);
  let firstTrack = <u32>(outBytes == 4);
  let secondTrack: u32 = 0;
  for (const end = tripleEndOf(first, cell); addressOf(cell) < end; cell += 4) {
    if (addressOf(cell + 4) <= addressOf(cell)) return 0;
    const row = rowOf(link, cell);
    words = v128.or(words, fieldsOf(row, cell));
    firstTrack |= load<u16>(cell) & load<u16>(row, KernelCell.FirstTrackBits);
    secondTrack |= load<u16>(cell) & load<u16>(row, KernelCell.SecondTrackBits);
  }
  v128.store64_lane(out, words, 0);
  out += firstTrack ? min<u32>(outBytes, 8) : 0;
  v128.store64_lane(out, words, 1);
  return ((<u64>cell) << 32) | (out + (secondTrack ? 8 : 0));
}

/**
 * Decodes an event's cells, which have their link's number in place of the data mark. Returns the end of the words, or
 * 0 if a cell is unknown or out of order.
 *
 * Which cells are set is random, so a branch on their type would be mispredicted all the time. Instead every cell is
 * treated as one of three that hold two tracks: four words are made, and the output advances past those that count.
 */
export function decodeCells(job: u32, cell: u32, cellsEnd: u32, eventBcid: u32, out: u32): u32 {
  noteBunchBcids(job, eventBcid);
  store<i32>(cellsEnd, -1);
  while (cell < cellsEnd) {
    const link = linkOf(job, cell);
    const row = rowOf(link, cell);
    if (addressOf(cell + 4) < tripleEndOf(row, cell) || load<u8>(cell) == 0) {
      const next = decodeTriple(job, cell, out);
      if (next == 0) return 0;
      cell = <u32>(next >>> 32);
      out = <u32>next;
      continue;
    }
    // The usual cell is alone in its triple and has a low byte, so only its high byte bears on what counts.
    const words = v128.or(templatesOf(job, link, row), fieldsOf(row, cell));
    v128.store64_lane(out, words, 0);
    v128.store64_lane(out + load<u8>(row, KernelCell.SecondTrackOffset), words, 1);
    out += load<u8>(row + <u32>(load<u8>(cell, 1) != 0), KernelCell.OutBytes);
    cell += 4;
  }
  return out;
}
