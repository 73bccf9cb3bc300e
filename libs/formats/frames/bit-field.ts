/** `"high:low"` or one bit, or several of those with commas between them, the highest piece first. */
export type Bits = string | number;

export interface BitRange {
  shift: number;
  width: number;
}

/** The pieces that `bits` names, the highest first. Without `bits`, all of so many bytes. */
export function piecesOf(bits: Bits | undefined, bytes = 4): BitRange[] {
  if (bits === undefined) return [{ shift: 0, width: 8 * bytes }];
  return String(bits)
    .split(',')
    .map((piece) => {
      const [high, low = high] = piece.split(':').map(Number);
      return { shift: low, width: high - low + 1 };
    });
}

export const widthOf = ({ bits, bytes }: { bits?: Bits; bytes?: number }): number =>
  piecesOf(bits, bytes).reduce((sum, { width }) => sum + width, 0);

const maskOf = (width: number): number => (-1 >>> (32 - width)) | 0;

/** Some bits of a word of up to 32, in one piece or in several. */
export class BitField {
  readonly pieces: BitRange[];
  readonly width: number;
  /** The mask of the field's value, as a signed integer. */
  readonly mask: number;
  /** Where the lowest piece begins. */
  readonly shift: number;
  readonly isInPieces: boolean;

  constructor(
    bits: Bits | undefined,
    bytes = 4,
    readonly isSigned = false,
  ) {
    this.pieces = piecesOf(bits, bytes);
    this.width = widthOf({ bits, bytes });
    this.mask = maskOf(this.width);
    this.shift = this.pieces[this.pieces.length - 1].shift;
    this.isInPieces = this.pieces.length > 1;
  }

  /** The field's value in a word. */
  of(word: number): number {
    const value = this.isInPieces ? this.gather(word) : (word >>> this.shift) & this.mask;
    return this.isSigned ? (value << (32 - this.width)) >> (32 - this.width) : value >>> 0;
  }

  /** A word with the value's low bits in the field, and zeros around it. `placed(-1)` is the field's mask in the word. */
  placed(value: number): number {
    if (!this.isInPieces) return (value & this.mask) << this.shift;
    let [word, below] = [0, this.width];
    for (const { shift, width } of this.pieces) word |= ((value >>> (below -= width)) & maskOf(width)) << shift;
    return word;
  }

  /** The word with this value in the field. */
  within(word: number, value: number): number {
    return (word & ~this.placed(-1)) | this.placed(value);
  }

  private gather(word: number): number {
    let value = 0;
    for (const { shift, width } of this.pieces) value = (value << width) | ((word >>> shift) & maskOf(width));
    return value;
  }
}
