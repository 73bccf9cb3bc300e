import type { Field } from '../../../libs/formats/frames/board-description.js';
import type { FrameLayout } from '../../../libs/formats/frames/described-frame.js';
import { hex } from '../../../libs/formats/wire.js';
import type { ByteRange } from './recording.js';

export const ROW_BYTES = 16;
const ROWS_AROUND = 2;

/** Where a recording stops fitting its description. */
export interface Misfit {
  /** The byte offset of the frame that should be there. */
  offset: number;
  /** The description's key that does not fit. */
  key: string;
  /** The bytes that the key was read from. */
  field: { offset: number; sizeBytes: number };
  expected: string;
  found: string;
  around: { offset: number; bytes: string };
}

type Evidence = Pick<Misfit, 'expected' | 'found'> & { field: Field; origin: number };

function evidenceOf(layout: FrameLayout, view: DataView, start: number, key: string): Evidence {
  const mark = [...layout.headerMarks, ...layout.endMarks].find((candidate) => candidate.key === key);
  if (mark) {
    const { field, value } = mark;
    const origin = field.at < 0 ? start + layout.sizeAt(view, start) : start;
    const digits = Math.ceil(field.width / 4);
    const pieces = field.pieces.map(({ shift, width }) => `${shift + width - 1}:${shift}`);
    const bits = field.width < 8 * field.bytes ? ` in bits ${pieces.join()}` : '';
    return { field, origin, expected: hex(value, digits) + bits, found: hex(field.read(view, origin), digits) };
  }
  // A size that is a plain number always fits, so it is a field here.
  const { field, times, plus } = layout.size as Required<FrameLayout['size']>;
  return {
    field,
    origin: start,
    expected: `a frame of ${key === 'size' ? `at least ${layout.minBytes}` : `at most ${layout.maxBytes}`} bytes`,
    found: `${field.read(view, start)} * ${times} ${plus < 0 ? '-' : '+'} ${Math.abs(plus)} = ${layout.sizeAt(view, start)} bytes`,
  };
}

export function misfitAt(layout: FrameLayout, stretch: ByteRange, offset: number, key: string): Misfit {
  const { view } = stretch;
  const { field, origin, expected, found } = evidenceOf(layout, view, offset - stretch.offset, key);
  const fieldOffset = stretch.offset + origin + field.at;
  const row = fieldOffset - (fieldOffset % ROW_BYTES);
  const first = Math.max(0, row - ROWS_AROUND * ROW_BYTES);
  const end = Math.min(row + (ROWS_AROUND + 1) * ROW_BYTES, stretch.offset + view.byteLength);
  const bytes = Buffer.from(view.buffer, first - stretch.offset, end - first).toString('hex');
  return {
    offset,
    key,
    field: { offset: fieldOffset, sizeBytes: field.bytes },
    expected,
    found,
    around: { offset: first, bytes },
  };
}
