import { SectorLogic } from '../../../kernel/assembly/layouts';

function loadWireWords(at: u32): v128 {
  const bytes = v128.load(at);
  return i8x16.shuffle(bytes, bytes, 2, 3, 0, 1, 6, 7, 4, 5, 10, 11, 8, 9, 14, 15, 12, 13);
}

/** Copies eight words, each XORed with `flips`, and returns the size in bytes of the run of data words that they begin with. */
function copyEightWords(from: u32, to: u32, flips: v128): u32 {
  const low = loadWireWords(from);
  const high = loadWireWords(from + 16);
  v128.store(to, v128.xor(low, flips));
  v128.store(to, v128.xor(high, flips), 16);
  // The data mark is all ones, so it is the one mark that a signed shift turns into -1.
  const marks = i16x8.narrow_i32x4_s(i32x4.shr_s(low, 28), i32x4.shr_s(high, 28));
  return ctz<u32>(~i8x16.bitmask(i16x8.eq(marks, i16x8.splat(-1)))) << 1;
}

/**
 * Copies the run of data words at `from` to `to`, and returns its size in bytes. It takes eight words at a time, so that
 * a usual frame costs no branch. What it reads and writes past the run is of no consequence.
 */
export function copyDataWords(from: u32, to: u32, flip: u32): u32 {
  const flips = i32x4.splat(flip);
  let sizeBytes = copyEightWords(from, to, flips);
  if (sizeBytes < 32) return sizeBytes;
  for (let end: u32 = 32; sizeBytes == end && end < <u32>SectorLogic.MaxFrameBytes; end += 32) {
    sizeBytes += copyEightWords(from + end, to + end, flips);
  }
  return sizeBytes;
}
