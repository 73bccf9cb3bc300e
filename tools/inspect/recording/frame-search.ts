/** Judges where frames are, by how many follow one another. */
import type { FrameLayout } from '../../../libs/formats/frames/described-frame.js';
import type { ByteRange } from './recording.js';

/** This many frames in a row are no accident. */
const CONVINCING_FRAMES = 3;
const FRAMES_TO_TRY = 8;
/** Marks of this many bits seldom match by chance. */
const CONVINCING_MARK_BITS = 16;

/** The sizes of the frames from `start` on, up to `most` of them. Undefined if one does not fit, or too few are there. */
export function chainAt(
  layout: FrameLayout,
  stretch: ByteRange,
  start: number,
  most = FRAMES_TO_TRY,
): number[] | undefined {
  const { view, isLast } = stretch;
  const frame = { sizeBytes: 0, problem: '' };
  const sizes: number[] = [];
  let at = start;
  for (; sizes.length < most && at < view.byteLength; at += frame.sizeBytes) {
    const result = layout.scan(view, at, view.byteLength, frame);
    if (result === 'incomplete') break;
    if (result !== 'whole') return undefined;
    sizes.push(frame.sizeBytes);
  }
  const isSure = hasConvincingMarks(layout) || (isLast && at === view.byteLength);
  return sizes.length >= (isSure ? 1 : CONVINCING_FRAMES) ? sizes : undefined;
}

function hasConvincingMarks({ headerMarks }: FrameLayout): boolean {
  return headerMarks.reduce((bits, { field }) => bits + field.width, 0) >= CONVINCING_MARK_BITS;
}

/** Whether a frame seems to begin here, by its marks and, if those are weak, the frames after. Never without marks. */
export function looksLikeFrame(layout: FrameLayout, stretch: ByteRange, start: number): boolean {
  const { view } = stretch;
  const { headerMarks, headerBytes } = layout;
  if (headerMarks.length === 0 || start + headerBytes > view.byteLength) return false;
  if (!headerMarks.every(({ field, value }) => field.read(view, start) === value)) return false;
  return hasConvincingMarks(layout) || chainAt(layout, stretch, start) !== undefined;
}

/** Where the first whole frame is, in the first stretch of a recording: past 0 only if that begins in mid-frame. */
export function firstFrameIn(layout: FrameLayout, stretch: ByteRange): number {
  const { view } = stretch;
  const frame = { sizeBytes: 0, problem: '' };
  const result = layout.scan(view, 0, view.byteLength, frame);
  const hasHeader = result !== 'noHeader' || frame.problem === 'size';
  if (result === 'whole' || (hasHeader && hasConvincingMarks(layout))) return 0;
  for (let start = 1; start < Math.min(layout.maxBytes, view.byteLength); start++) {
    const sizes = chainAt(layout, stretch, start);
    if (!sizes) continue;
    // If all frames have one size, a lead of that size or more is a frame that does not fit, not part of one.
    const isOfOneSize = sizes.length === FRAMES_TO_TRY && sizes.every((size) => size === sizes[0]);
    return isOfOneSize && start >= sizes[0] ? 0 : start;
  }
  return 0;
}
