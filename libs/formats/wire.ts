/**
 * On a link, a word travels as two little-endian 16-bit halves, the high half first:
 *
 *     0x1234abcd  =  34 12 cd ab
 *
 * Words are handled as signed 32-bit integers, which V8 keeps in registers.
 */
export const enum Wire {
  /** The high half of a frame's first word. */
  HeaderMark = 0xb0d0,
  /** The low half of a frame's last word. */
  FooterMark = 0xe0d0,
  PadByte = 0xde,
  PadWord = 0xdededede | 0,
}

export const enum Lhc {
  CrossingsPerOrbit = 3564,
}

/** The word at `byteOffset`, as a signed 32-bit integer. */
export function readWireWord(view: DataView, byteOffset: number): number {
  const halves = view.getInt32(byteOffset, true);
  return (halves << 16) | (halves >>> 16);
}

export function writeWireWord(view: DataView, byteOffset: number, word: number): void {
  view.setInt32(byteOffset, (word << 16) | (word >>> 16), true);
}

export function hex(word: number, digits = 8): string {
  return `0x${(word >>> 0).toString(16).padStart(digits, '0')}`;
}

/** The positions of the bits that are set. */
export function numbersOfBits(word: number): number[] {
  return [...Array(32).keys()].filter((bit) => word & (1 << bit));
}

export function namesOfBits(word: number, bits: Readonly<Record<string, number>>): string {
  return (
    Object.keys(bits)
      .filter((name) => word & bits[name])
      .join(',') || 'none'
  );
}
