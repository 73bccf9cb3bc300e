import { type BoardDescription, Described, Field, type FieldSpec, WideField } from './board-description.js';
import type { Frame, ScanResult } from './frame.js';

export interface FrameMark {
  /** Where the mark stands in the description, such as `marks[1]`, or an error's name. */
  key: string;
  field: Field;
  value: number;
}

/** A description, made ready for reading frames. */
export class FrameLayout {
  readonly headerBytes: number;
  readonly trailerBytes: number;
  readonly maxBytes: number;
  readonly headerMarks: FrameMark[];
  readonly endMarks: FrameMark[];
  /** A frame has `field * times + plus` bytes. */
  readonly size: { field?: Field; times: number; plus: number };
  readonly eventId?: Field;
  readonly frameCount?: Field;
  readonly boardId?: Field;
  readonly tags: Map<string, Field>;
  readonly header: Map<string, WideField>;
  /** Each has its `value` while all is well. */
  readonly errors: FrameMark[];

  constructor(readonly description: BoardDescription) {
    const { byteOrder, headerBytes, marks = [], size, maxBytes, eventId, frameCount, boardId, tags = {} } = description;
    const fieldOf = (spec: FieldSpec): Field => new Field(spec, byteOrder === 'little');
    const allMarks = marks.map((mark, index) => ({ key: `marks[${index}]`, field: fieldOf(mark), value: mark.value }));
    this.headerBytes = headerBytes;
    this.headerMarks = allMarks.filter(({ field }) => field.at >= 0);
    this.endMarks = allMarks.filter(({ field }) => field.at < 0);
    this.trailerBytes = Math.max(description.trailerBytes ?? 0, ...this.endMarks.map(({ field }) => -field.at));
    this.size =
      typeof size === 'number'
        ? { times: 0, plus: size }
        : { field: fieldOf(size), times: size.times ?? 1, plus: size.plus ?? 0 };
    const largest = (2 ** (this.size.field?.width ?? 0) - 1) * this.size.times + this.size.plus;
    this.maxBytes = Math.min(maxBytes ?? Described.MaxFrameBytes, largest);
    this.eventId = eventId && fieldOf(eventId);
    this.frameCount = frameCount && fieldOf(frameCount);
    this.boardId = boardId && fieldOf(boardId);
    this.tags = new Map(Object.entries(tags).map(([name, spec]) => [name, fieldOf(spec)]));
    const { header = {}, errors = {} } = description;
    this.header = new Map(
      Object.entries(header).map(([name, spec]) => [name, new WideField(spec, byteOrder === 'little')]),
    );
    this.errors = Object.entries(errors).map(([key, spec]) => ({ key, field: fieldOf(spec), value: spec.value ?? 0 }));
  }

  get minBytes(): number {
    return this.headerBytes + this.trailerBytes;
  }

  /** The frame size that the header at `start` gives, unchecked. */
  sizeAt(view: DataView, start: number): number {
    const { field, times, plus } = this.size;
    return (field?.read(view, start) ?? 0) * times + plus;
  }

  /** Scans for a frame, and fills in `sizeBytes`. On a mismatch, `problem` is the description's key that failed. */
  scan(view: DataView, start: number, end: number, frame: Pick<Frame, 'sizeBytes' | 'problem'>): ScanResult {
    const misfit = (key: string, result: ScanResult): ScanResult => ((frame.problem = key), result);
    for (const { key, field, value } of this.headerMarks) {
      const hasCome = start + field.at + field.bytes <= end;
      if (hasCome && field.read(view, start) !== value) return misfit(key, 'noHeader');
    }
    if (start + this.headerBytes > end) return 'incomplete';
    const sizeBytes = (frame.sizeBytes = this.sizeAt(view, start));
    if (sizeBytes < this.minBytes) return misfit('size', 'noHeader');
    if (sizeBytes > this.maxBytes) return misfit('maxBytes', 'tooLong');
    if (start + sizeBytes > end) return 'incomplete';
    for (const { key, field, value } of this.endMarks) {
      if (field.read(view, start + sizeBytes) !== value) return misfit(key, 'damaged');
    }
    return 'whole';
  }
}
