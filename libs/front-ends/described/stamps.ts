/** Writes the fields of a described frame. */
import type { Field } from '../../formats/frames/board-description.js';
import type { FrameLayout } from '../../formats/frames/described-frame.js';

/** Takes as many low bits of `value` as the field has, and leaves the bits around it alone. */
export function writeField(field: Field, view: DataView, origin: number, value: number): void {
  const { bytes, shift, isLittleEndian } = field;
  const at = origin + field.at;
  const mask = field.mask << shift;
  const bits = (value << shift) & mask;
  if (bytes === 4) view.setInt32(at, (view.getInt32(at, isLittleEndian) & ~mask) | bits, isLittleEndian);
  else if (bytes === 2) view.setUint16(at, (view.getUint16(at, isLittleEndian) & ~mask) | bits, isLittleEndian);
  else view.setUint8(at, (view.getUint8(at) & ~mask) | bits);
}

/** The size and the marks, by which the frame is found. */
export function stampFraming(layout: FrameLayout, view: DataView, start: number, sizeBytes: number): void {
  const { size, headerMarks, endMarks } = layout;
  if (size.field) writeField(size.field, view, start, (sizeBytes - size.plus) / size.times);
  for (const { field, value } of headerMarks) writeField(field, view, start, value);
  for (const { field, value } of endMarks) writeField(field, view, start + sizeBytes, value);
}
