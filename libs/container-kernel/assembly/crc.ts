import { Packing } from '../../kernel/assembly/layouts';

/** What the half word at `at` adds to a CRC, as number `place` of four. */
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

/** The CRCs of the words' upper and lower halves. Of four words, only the first has to wait for the step before. */
export function crc16Pair(tables: u32, at: u32, end: u32): u32 {
  let upper: u32 = 0xffff;
  let lower: u32 = 0xffff;
  for (; at + 16 <= end; at += 16) {
    const upperRest = partOf(tables, at + 6, 1) ^ partOf(tables, at + 10, 2) ^ partOf(tables, at + 14, 3);
    const lowerRest = partOf(tables, at + 4, 1) ^ partOf(tables, at + 8, 2) ^ partOf(tables, at + 12, 3);
    upper = upperRest ^ stepOf(tables, upper ^ load<u16>(at, 2), 0);
    lower = lowerRest ^ stepOf(tables, lower ^ load<u16>(at), 0);
  }
  for (; at < end; at += 4) {
    upper = stepOf(tables, upper ^ load<u16>(at, 2), 3);
    lower = stepOf(tables, lower ^ load<u16>(at), 3);
  }
  return (upper << 16) | lower;
}
