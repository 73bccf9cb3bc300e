import { Packing } from '../../assembly/layouts';

/** The CRC contribution of the 16-bit half at `at`, as number `place` in a group of four. */
function partOf(tables: u32, at: u32, place: u32): u32 {
  const table = tables + 2 * place * Packing.CrcTableBytes;
  return (
    (<u32>load<u16>(table + 2 * <u32>load<u8>(at, 1))) ^ load<u16>(table + 2 * <u32>load<u8>(at), Packing.CrcTableBytes)
  );
}

function stepOf(tables: u32, half: u32, place: u32): u32 {
  const table = tables + 2 * place * Packing.CrcTableBytes;
  return (<u32>load<u16>(table + 2 * (half >>> 8))) ^ load<u16>(table + 2 * (half & 0xff), Packing.CrcTableBytes);
}

/**
 * Leaves 16 words at `remainder` that have the same CRCs as those from `at` to `end`, which need not fill a vector.
 *
 * The polynomial's 16th power is y^16 + y^12 + y^5 + 1, where y stands for one whole word. So to divide by it takes only
 * XORs of words: each that leaves at the top comes back 4, 11 and 16 words later.
 */
function fold(at: u32, end: u32, remainder: u32): void {
  // Leading zeros do not change the CRC, and an initial value of all ones equals inverting the first word.
  const zerosInFront = ((at - end) >>> 2) & 3;
  const distances = i32x4.sub(i32x4(0, 1, 2, 3), i32x4.splat(zerosInFront));
  const none = i32x4.splat(0);
  at -= 4 * zerosInFront;
  let first = none;
  let second = none;
  let third = none;
  let fourth = v128.xor(v128.and(v128.load(at), i32x4.ge_s(distances, none)), i32x4.eq(distances, none));
  for (at += 16; at < end; at += 16) {
    const leaving = first;
    first = v128.xor(second, leaving);
    second = v128.xor(third, i32x4.shuffle(none, leaving, 1, 2, 3, 4));
    third = v128.xor(fourth, i32x4.shuffle(leaving, none, 1, 2, 3, 4));
    fourth = v128.xor(v128.load(at), leaving);
  }
  v128.store(remainder, first);
  v128.store(remainder, second, 16);
  v128.store(remainder, third, 32);
  v128.store(remainder, fourth, 48);
}

/** The CRC-16s of the words' upper and lower halves. Of four words, only the first depends on the CRC so far. */
export function crc16Pair(job: u32, start: u32, end: u32): u32 {
  const tables = job + Packing.CrcTables;
  const remainder = job + Packing.CrcRemainder;
  let upper: u32 = 0;
  let lower: u32 = 0;
  fold(start, end, remainder);
  for (let at = remainder; at < remainder + 64; at += 16) {
    const upperRest = partOf(tables, at + 6, 1) ^ partOf(tables, at + 10, 2) ^ partOf(tables, at + 14, 3);
    const lowerRest = partOf(tables, at + 4, 1) ^ partOf(tables, at + 8, 2) ^ partOf(tables, at + 12, 3);
    upper = upperRest ^ stepOf(tables, upper ^ load<u16>(at, 2), 0);
    lower = lowerRest ^ stepOf(tables, lower ^ load<u16>(at), 0);
  }
  return (upper << 16) | lower;
}
