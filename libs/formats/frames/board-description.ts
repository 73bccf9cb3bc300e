/** A board's frames as a user describes them. It is plain data, which is stored with each run. */
import { BitField, type BitRange, type Bits, piecesOf, widthOf } from './bit-field.js';

/** Where a field lies in a frame. By default it has four bytes, and all their bits. */
export interface FieldSpec {
  at: number;
  bytes?: number;
  bits?: Bits;
}

/** With `first: any`, the board's first frame is the run's first trigger. */
export type CounterSpec = FieldSpec & { first?: number | 'any' };

export interface WordType {
  when?: { bits?: Bits; value: number };
  fields: Record<string, Bits | { bits: Bits; signed?: boolean }>;
}

export interface BoardDescription {
  byteOrder: 'little' | 'big';
  headerBytes: number;
  /** The bytes at the frame's end that are no data. By default, those from the first end mark on. */
  trailerBytes?: number;
  /** A negative `at` counts from the frame's end. */
  marks?: (FieldSpec & { value: number })[];
  /** The size of the whole frame, in bytes. */
  size: number | (FieldSpec & { times?: number; plus?: number });
  maxBytes?: number;
  eventId?: CounterSpec;
  frameCount?: CounterSpec;
  boardId?: FieldSpec;
  tags?: Record<string, FieldSpec>;
  /** Fields of up to 8 bytes that are only shown. */
  header?: Record<string, FieldSpec>;
  /** Fields in which the board reports an error, by any other value than `value`, which is 0 by default. */
  errors?: Record<string, FieldSpec & { value?: number }>;
  words?: Record<string, WordType>;
  samples?: {
    channels: number;
    bytes?: number;
    bits?: Bits;
    signed?: boolean;
    /** The channels come one after the other, each with these bytes around its samples. */
    byChannel?: { headerBytes?: number; trailerBytes?: number };
  };
}

export const enum Described {
  RodVersion = 0x03011000,
  MaxBoards = 128,
  MaxErrors = 8,
  MaxFrameBytes = 1 << 20,
  /** The most bytes in all frames of one event together. */
  MaxEventBytes = 1 << 23,
  /** Before each board's frame in the payload: its position and flags, then the frame's size in bytes. */
  BlockHeaderWords = 2,
}

/** Some bits of one, two or four bytes of a frame. */
export class Field extends BitField {
  readonly at: number;
  readonly bytes: number;

  constructor(
    { at, bytes = 4, bits, signed }: FieldSpec & { signed?: boolean },
    readonly isLittleEndian: boolean,
  ) {
    super(bits, bytes, signed);
    this.at = at;
    this.bytes = bytes;
  }

  /** `origin` is where `at` counts from. */
  read(view: DataView, origin: number): number {
    return this.of(this.wordAt(view, origin + this.at));
  }

  /** Takes as many low bits of `value` as the field has, and leaves the bits around it alone. */
  write(view: DataView, origin: number, value: number): void {
    const at = origin + this.at;
    const word = this.within(this.wordAt(view, at), value);
    if (this.bytes === 4) view.setInt32(at, word, this.isLittleEndian);
    else if (this.bytes === 2) view.setUint16(at, word, this.isLittleEndian);
    else view.setUint8(at, word);
  }

  private wordAt(view: DataView, at: number): number {
    const { bytes, isLittleEndian } = this;
    return bytes === 4
      ? view.getInt32(at, isLittleEndian)
      : bytes === 2
        ? view.getUint16(at, isLittleEndian)
        : view.getUint8(at);
  }
}

/** Where each of a field's bits lies in the frame, lowest first: 8 times its byte's offset, plus its bit in that byte. */
export function placesOf({ at, bytes = 4, bits }: FieldSpec, isLittleEndian: boolean): number[] {
  const bitsOf = ({ shift, width }: BitRange): number[] => Array.from({ length: width }, (_, nth) => shift + nth);
  const inWord = piecesOf(bits, bytes).reverse().flatMap(bitsOf);
  return inWord.map((bit) => 8 * (at + (isLittleEndian ? bit >> 3 : bytes - 1 - (bit >> 3))) + (bit & 7));
}

/** Some bits of up to eight bytes of a header. It is slower than a `Field`, and the builder never reads one. */
export class WideField {
  readonly width: number;
  private readonly places: number[];

  constructor(spec: FieldSpec, isLittleEndian: boolean) {
    this.width = widthOf(spec);
    this.places = placesOf(spec, isLittleEndian);
  }

  /** A field that a number might not hold exactly is given in decimal digits. */
  read(view: DataView, origin: number): number | string {
    const halves = [0, 0];
    for (const [bit, place] of this.places.entries())
      halves[bit >> 5] |= ((view.getUint8(origin + (place >> 3)) >> (place & 7)) & 1) << bit;
    const value = (BigInt(halves[1] >>> 0) << 32n) | BigInt(halves[0] >>> 0);
    return 2 ** this.width > Number.MAX_SAFE_INTEGER + 1 ? String(value) : Number(value);
  }

  /** Sets the bits of a field that is 0 so far. */
  fill(view: DataView, origin: number, value: number): void {
    for (let bit = 0; bit < this.width && value >= 1; bit++, value /= 2) {
      const at = origin + (this.places[bit] >> 3);
      if (value & 1) view.setUint8(at, view.getUint8(at) | (1 << (this.places[bit] & 7)));
    }
  }
}
