/** Reads what a description names in a frame: the header's fields, and the words or samples after it. */
import { BitField, type Bits } from '../../formats/frames/bit-field.js';
import { type BoardDescription, Field, type WordType } from '../../formats/frames/board-description.js';
import { BodyLayout } from '../../formats/frames/body-layout.js';
import { FrameLayout } from '../../formats/frames/described-frame.js';

export interface HeaderFields {
  eventId?: number;
  frameCount?: number;
  boardId?: number;
  tags?: Record<string, number>;
  header?: Record<string, number | string>;
  errors?: Record<string, number>;
}

/** Some bits of a data word. */
class WordField extends BitField {
  constructor(
    readonly name: string,
    bits: Bits | undefined,
    isSigned = false,
  ) {
    super(bits, 4, isSigned);
  }
}

export interface NamedWord {
  name: string;
  fields: (BitField & { name: string })[];
  /** A word is of this type if it has these `bits` under the `mask`. */
  mask: number;
  bits: number;
}

function namedWordOf([name, { when, fields }]: [string, WordType]): NamedWord {
  const selector = new BitField(when?.bits);
  return {
    name,
    fields: Object.entries(fields).map(([field, spec]) =>
      typeof spec === 'object' ? new WordField(field, spec.bits, spec.signed) : new WordField(field, spec),
    ),
    mask: when ? selector.placed(-1) : 0,
    bits: when ? selector.placed(when.value) : 0,
  };
}

/** Each `frame` argument is a view of exactly one frame. `BodyLayout` says what an entry is. */
export class FrameReader {
  readonly layout: FrameLayout;
  readonly body: BodyLayout;
  readonly wordTypes: NamedWord[];
  /** The number of sampled channels, or 0 unless the body is samples. */
  readonly channels: number;
  /** The field that reads one word, or one channel's sample. */
  readonly value: Field;
  private readonly found = { sizeBytes: 0, problem: '' };

  constructor(description: BoardDescription) {
    const { words = {}, samples, byteOrder } = description;
    this.layout = new FrameLayout(description);
    this.wordTypes = Object.entries(words).map(namedWordOf);
    this.body = new BodyLayout(description);
    this.channels = this.body.channels;
    this.value = new Field({ ...samples, at: 0 }, byteOrder === 'little');
  }

  get sampleBits(): number {
    return this.value.width;
  }

  bodyBytesOf(frame: DataView): number {
    return frame.byteLength - this.layout.minBytes;
  }

  /** Whether these bytes are exactly one frame. */
  fits(view: DataView, start: number, sizeBytes: number): boolean {
    const { found } = this;
    return this.layout.scan(view, start, start + sizeBytes, found) === 'whole' && found.sizeBytes === sizeBytes;
  }

  /** The key of the description that the frame does not fit, if there is one. */
  misfitOf(frame: DataView): string | undefined {
    this.found.problem = 'size';
    return this.fits(frame, 0, frame.byteLength) ? undefined : this.found.problem;
  }

  headerOf(frame: DataView): HeaderFields {
    const { eventId, frameCount, boardId, tags, header, errors } = this.layout;
    const named = <Value>(entries: [string, Value][]): Record<string, Value> | undefined =>
      entries.length > 0 ? Object.fromEntries(entries) : undefined;
    return {
      eventId: eventId?.read(frame, 0),
      frameCount: frameCount?.read(frame, 0),
      boardId: boardId?.read(frame, 0),
      tags: named([...tags].map(([name, field]) => [name, field.read(frame, 0)])),
      header: named([...header].map(([name, field]) => [name, field.read(frame, 0)])),
      errors: named(errors.map(({ key, field }) => [key, field.read(frame, 0)])),
    };
  }

  /** The number of whole entries between header and trailer. 0 if the description names neither words nor samples. */
  entriesIn(frame: DataView): number {
    const isNamed = this.channels > 0 || this.wordTypes.length > 0;
    return isNamed ? this.body.entriesIn(this.bodyBytesOf(frame)) : 0;
  }

  valueAt(frame: DataView, entry: number, channel = 0): number {
    return this.value.read(
      frame,
      this.layout.headerBytes + this.body.offsetOf(this.bodyBytesOf(frame), entry, channel),
    );
  }

  typeOf(word: number): NamedWord | undefined {
    for (const type of this.wordTypes) if ((word & type.mask) === type.bits) return type;
    return undefined;
  }
}
