/** A board's frames as a user describes them. It is plain data, which is stored with each run. */

/** `"high:low"`, or one bit. */
export type Bits = string | number;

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
  /** A negative `at` counts from the frame's end. */
  marks?: (FieldSpec & { value: number })[];
  /** The size of the whole frame, in bytes. */
  size: number | (FieldSpec & { times?: number; plus?: number });
  maxBytes?: number;
  eventId?: CounterSpec;
  frameCount?: CounterSpec;
  boardId?: FieldSpec;
  tags?: Record<string, FieldSpec>;
  words?: Record<string, WordType>;
  samples?: { channels: number; bytes?: number; bits?: Bits };
}

export const enum Described {
  RodVersion = 0x03011000,
  MaxBoards = 128,
  MaxFrameBytes = 1 << 20,
  /** The most bytes in all frames of one event together. */
  MaxEventBytes = 1 << 23,
  /** Before each board's frame in the payload: its position and flags, then the frame's size in bytes. */
  BlockHeaderWords = 2,
}

export interface BitRange {
  shift: number;
  width: number;
}

export function bitRangeOf(bits: Bits | undefined, bytes = 4): BitRange {
  if (bits === undefined) return { shift: 0, width: 8 * bytes };
  const [high, low = high] = String(bits).split(':').map(Number);
  return { shift: low, width: high - low + 1 };
}

/** Some bits of one, two or four bytes of a frame. */
export class Field {
  readonly at: number;
  readonly bytes: number;
  readonly shift: number;
  readonly width: number;
  /** The mask of the field's bits once they are shifted down, as a signed integer. */
  readonly mask: number;

  constructor(
    { at, bytes = 4, bits }: FieldSpec,
    readonly isLittleEndian: boolean,
  ) {
    this.at = at;
    this.bytes = bytes;
    ({ shift: this.shift, width: this.width } = bitRangeOf(bits, bytes));
    this.mask = (-1 >>> (32 - this.width)) | 0;
  }

  /** `origin` is where `at` counts from. The value is unsigned. */
  read(view: DataView, origin: number): number {
    const { bytes, isLittleEndian } = this;
    const at = origin + this.at;
    const whole =
      bytes === 4
        ? view.getInt32(at, isLittleEndian)
        : bytes === 2
          ? view.getUint16(at, isLittleEndian)
          : view.getUint8(at);
    return ((whole >>> this.shift) & this.mask) >>> 0;
  }
}
