/** Checks a link's next frames against its description. One link at a time, so that all it needs stays at hand. */
import { BlockLink, BoardType, JobLink, KernelField, KernelMark, Oddity } from '../../../kernel/assembly/layouts';

/** Large frames soon fill a batch, so to look further ahead would be in vain. */
const MOST_BYTES_AHEAD: u32 = 8192;
const FETCHED_BYTES: u32 = 4096;
const CACHE_LINE_BYTES: u32 = 64;

/** The field's bits, with whatever stands above them. */
export function bitsOf(type: u32, field: u32, frame: u32): u32 {
  const word = load<u32>(frame + load<u32>(field, KernelField.At));
  return (load<u32>(type, BoardType.IsBigEndian) ? bswap<u32>(word) : word) >>> load<u32>(field, KernelField.Shift);
}

function differsFrom(mark: u32, origin: u32): bool {
  const bytes = load<u64>(origin + load<u32>(mark, KernelMark.At));
  return (bytes & load<u64>(mark, KernelMark.Mask)) != load<u64>(mark, KernelMark.Value);
}

/** The size of the frame that begins here, or 0 if no header that is in order has come. */
function sizeAt(type: u32, frame: u32, end: u32): u32 {
  if (end - frame < load<u32>(type, BoardType.HeaderBytes)) return 0;
  const marksEnd = load<u32>(type, BoardType.EndMarks);
  for (let mark = load<u32>(type, BoardType.HeaderMarks); mark < marksEnd; mark += KernelMark.Bytes)
    if (differsFrom(mark, frame)) return 0;
  const size = bitsOf(type, type + BoardType.Size, frame) & load<u32>(type, BoardType.Size + KernelField.Mask);
  if (size - load<u32>(type, BoardType.LeastSize) > load<u32>(type, BoardType.SizeRange)) return 0;
  return size * load<u32>(type, BoardType.Times) + load<u32>(type, BoardType.Plus);
}

/** Each header says where the next is, so their cache misses would come one by one. These loads do not wait for each other. */
function fetch(at: u32, end: u32, scratch: u32): void {
  let sum: u32 = 0;
  for (; at < end; at += CACHE_LINE_BYTES) sum += load<u8>(at);
  store<u32>(scratch, sum);
}

/** A frame's three ids are checked at once, in a lane each: the event's, the board's count, and the board's own. */
function lanesOf(type: u32, property: u32): v128 {
  const at = type + property;
  return i32x4(load<i32>(at, BoardType.EventId), load<i32>(at, BoardType.Count), load<i32>(at, BoardType.BoardId), 0);
}

/**
 * Returns how many of the link's next frames are whole and have the ids that are due, up to `most`, and notes their
 * sizes. The first is to have `l1id`, and `built` events have been built in this call.
 */
export function measureFrames(link: u32, l1id: u32, built: u32, most: u32, sizes: u32, sizesStride: u32): u32 {
  if (load<u32>(link, JobLink.Oddity) == Oddity.Absent) {
    for (let frame: u32 = 0; frame < most; frame++) store<u32>(sizes + frame * sizesStride, 0);
    return most;
  }
  const type = load<u32>(link, BlockLink.Type);
  const start = load<u32>(link, JobLink.Frame);
  const end = load<u32>(link, JobLink.End);
  const endMarks = load<u32>(type, BoardType.EndMarks);
  const endMarksEnd = load<u32>(type, BoardType.Tags);
  const boardId = load<i32>(link, BlockLink.BoardId);
  const byteOrder = load<u32>(type, BoardType.IsBigEndian)
    ? i8x16(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12)
    : i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const units = lanesOf(type, KernelField.Unit);
  const masks = v128.and(i32x4.mul(lanesOf(type, KernelField.Mask), units), i32x4(-1, -1, boardId == -1 ? 0 : -1, 0));
  const steps = v128.and(units, i32x4(-1, -1, 0, 0));
  const count = load<u32>(link, JobLink.Count) + built;
  let due = i32x4.mul(i32x4(l1id + load<u32>(link, BlockLink.Origin), count, boardId, 0), units);

  fetch(start, min<u32>(end, start + FETCHED_BYTES), sizes);
  let frames: u32 = 0;
  for (let frame = start; ; frames++) {
    const sizeBytes = sizeAt(type, frame, end);
    // A frame with no mark at its end is whole if a header follows it, or nothing yet.
    if (sizeBytes == 0) return frames > 0 && frame != end && endMarks == endMarksEnd ? frames - 1 : frames;
    if (frames == most) break;
    if (sizeBytes > end - frame) break;
    if (frame - start > MOST_BYTES_AHEAD) break;
    let ids = v128.load32_zero(frame + load<u32>(type, BoardType.EventId + KernelField.At));
    ids = v128.load32_lane(frame + load<u32>(type, BoardType.Count + KernelField.At), ids, 1);
    ids = v128.load32_lane(frame + load<u32>(type, BoardType.BoardId + KernelField.At), ids, 2);
    if (v128.any_true(v128.and(v128.xor(v128.swizzle(ids, byteOrder), due), masks))) break;
    frame += sizeBytes;
    for (let mark = endMarks; mark < endMarksEnd; mark += KernelMark.Bytes) if (differsFrom(mark, frame)) return frames;
    store<u32>(sizes + frames * sizesStride, sizeBytes);
    due = i32x4.add(due, steps);
  }
  return frames;
}
