import type { FrameLayout } from '../../../formats/frames/described-frame.js';

/** Writes the size and the marks, by which a frame is found, and says that it has no error. */
export function stampFraming(layout: FrameLayout, view: DataView, start: number, sizeBytes: number): void {
  const { size, headerMarks, endMarks } = layout;
  for (const { field, value } of layout.errors) field.write(view, start, value);
  if (size.field) size.field.write(view, start, (sizeBytes - size.plus) / size.times);
  for (const { field, value } of headerMarks) field.write(view, start, value);
  for (const { field, value } of endMarks) field.write(view, start + sizeBytes, value);
}
