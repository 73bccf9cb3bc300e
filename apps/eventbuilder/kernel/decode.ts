import { Job, JobLink, KernelCell, Lhc, Track } from './layouts';

const TRACK_MASK: u64 = 0xffffff;
const NEXT_CANDIDATE: u64 = (<u64>Track.NextCandidate << 32) | <u64>Track.NextCandidate;

function noteBunchBcids(job: u32, eventBcid: u32): void {
  for (let bunch: u32 = 0; bunch < 4; bunch++) {
    const bcid = (eventBcid + bunch + Lhc.CrossingsPerOrbit - 1) % <u32>Lhc.CrossingsPerOrbit;
    store<u64>(job + 8 * bunch, <u64>(bcid & 0xf) << (32 + Track.BcidShift), Job.BunchBcids);
  }
}

/**
 * Decodes an event's cells, which have their link's number in place of the data mark. Returns the end of the words, or
 * 0 if a cell is unknown or out of order.
 *
 * Which cells are set is random, so a branch on it would be mispredicted all the time, and there is none. Every cell is
 * treated as one of three that hold two tracks: it is added to the bits of those before it, and both tracks are written
 * again. An empty track does not advance the output, and so is overwritten.
 */
export function decodeCells(job: u32, cells: u32, cellsEnd: u32, eventBcid: u32, out: u32): u32 {
  noteBunchBcids(job, eventBcid);
  let previousAddress: i32 = -1;
  let previousTriple: i32 = -1;
  let tripleBits: u64 = 0;
  let tripleOut = out;
  let faults: i32 = 0;
  for (; cells < cellsEnd; cells += 4) {
    const word = load<u32>(cells);
    const address = <i32>(word >>> 16);
    const link = job + Job.Links + (word >>> 28) * JobLink.Bytes;
    const row = load<u32>(link, JobLink.Table) + (address & 0xfff) * KernelCell.Bytes;
    const place = <i32>load<u8>(row, KernelCell.Place);
    const outBytes = <u32>load<u8>(row, KernelCell.OutBytes);
    faults |= (address - previousAddress - 1) | (outBytes - 1);
    previousAddress = address;

    const sameTriple = -<i32>(address - place == previousTriple);
    previousTriple = address - place;
    tripleOut = out + ((tripleOut - out) & sameTriple);
    tripleBits &= <u64><i64>sameTriple;
    tripleBits |= <u64>((word & 0xffff) | load<u32>(row, KernelCell.Presence)) << <u64>(16 * place);

    const bunchBcid = load<u64>(job + 8 * ((word >>> 26) & 3), Job.BunchBcids);
    const template = (load<u64>(row, KernelCell.PairTemplate) + load<u64>(link, JobLink.BoardBits)) | bunchBcid;
    const mask = load<u64>(row, KernelCell.PairMask);
    const shift = <u64>load<u8>(row, KernelCell.AngleShift);
    const first = tripleBits & TRACK_MASK;
    const second = tripleBits >>> 24;
    store<u64>(tripleOut, template | ((first | (first << shift)) & mask));
    out = tripleOut + (outBytes & -<i32>(first != 0));
    store<u64>(out, (template + NEXT_CANDIDATE) | ((second | (second << shift)) & mask));
    out += <u32>(second != 0) << 3;
  }
  return faults < 0 ? 0 : out;
}
