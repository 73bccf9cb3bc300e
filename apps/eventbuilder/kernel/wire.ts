import { SectorLogic, Wire } from './layouts';

export function loadWireWord(at: u32): u32 {
  return rotl<u32>(load<u32>(at), 16);
}

function loadWireWords(at: u32): v128 {
  const bytes = v128.load(at);
  return i8x16.shuffle(bytes, bytes, 2, 3, 0, 1, 6, 7, 4, 5, 10, 11, 8, 9, 14, 15, 12, 13);
}

/** One bit for each of the four words that is a data word. */
function dataWordBits(words: v128): u32 {
  return i32x4.bitmask(i32x4.eq(i32x4.shr_u(words, 28), i32x4.splat(SectorLogic.DataMark)));
}

export function skipPadWords(at: u32, end: u32): u32 {
  while (load<i32>(at) == Wire.PadWord && at + 4 <= end) at += 4;
  return at;
}

/**
 * Copies the run of data words at `from` to `to`, each XORed with `flip`, and returns its size in bytes. It takes eight
 * words at a time, so that a usual frame costs no branch. What it reads and writes past the run is of no consequence.
 */
export function copyDataWords(from: u32, to: u32, flip: u32): u32 {
  const flips = i32x4.splat(flip);
  let sizeBytes: u32 = 0;
  let count: u32;
  do {
    const low = loadWireWords(from + sizeBytes);
    const high = loadWireWords(from + sizeBytes + 16);
    v128.store(to + sizeBytes, v128.xor(low, flips));
    v128.store(to + sizeBytes, v128.xor(high, flips), 16);
    count = ctz<u32>(~(dataWordBits(low) | (dataWordBits(high) << 4)));
    if (count < 8) return sizeBytes + 4 * count;
    sizeBytes += 32;
  } while (sizeBytes < <u32>SectorLogic.MaxFrameBytes);
  return sizeBytes;
}
