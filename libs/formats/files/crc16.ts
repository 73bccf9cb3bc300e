const POLYNOMIAL = 0x1021;

/** Moves a CRC on by 16 bits of zeros. */
export function crcOfHalf(half: number): number {
  let crc = half;
  for (let bit = 0; bit < 16; bit++) crc = crc & 0x8000 ? (crc << 1) ^ POLYNOMIAL : crc << 1;
  return crc & 0xffff;
}

// The CRC is linear, so a 16-bit step is the XOR of one step for each byte.
const HIGH_BYTE = Uint16Array.from({ length: 256 }, (_, byte) => crcOfHalf(byte << 8));
const LOW_BYTE = Uint16Array.from({ length: 256 }, (_, byte) => crcOfHalf(byte));

/** eformat's checksum type 1: the CRC-16 of the words' upper halves in bits 31:16, of their lower halves in 15:0. */
export function crc16Pair(words: Int32Array, start: number, end: number): number {
  let pair = -1;
  for (let at = start; at < end; at++) {
    const mixed = pair ^ words[at];
    const upper = HIGH_BYTE[mixed >>> 24] ^ LOW_BYTE[(mixed >>> 16) & 0xff];
    const lower = HIGH_BYTE[(mixed >>> 8) & 0xff] ^ LOW_BYTE[mixed & 0xff];
    pair = (upper << 16) | lower;
  }
  return pair;
}
