/** Checks a link's next frames against its description. One link at a time, so that its tables stay in the cache. */
import { BlockLink, KernelType, JobLink, KernelField, KernelMark, LinkMode } from '../../../kernel/assembly/layouts';

/** Large frames soon fill a batch, so to look further ahead would be in vain. */
const MOST_BYTES_AHEAD: u32 = 8192;
const FETCHED_BYTES: u32 = 4096;
const CACHE_LINE_BYTES: u32 = 64;

function gather(word: u32, piece: u32): u32 {
  let value: u32 = 0;
  for (let width: u32; (width = load<u32>(piece, 4)) != 0; piece += 8)
    value = (value << width) | ((word >>> load<u32>(piece)) & ((1 << width) - 1));
  return value;
}

/**
 * The field's bits, with whatever stands above them. The hot loops are compiled twice, with `Pieces` as `bool` or else as
 * `u32`, since even a test for pieces costs the boards that have none 8%.
 */
export function bitsOf<Pieces>(type: u32, field: u32, frame: u32): u32 {
  const bytes = load<u32>(frame + load<u32>(field, KernelField.At));
  const word = load<u32>(type, KernelType.IsBigEndian) ? bswap<u32>(bytes) : bytes;
  const pieces: u32 = isBoolean<Pieces>() ? load<u32>(field, KernelField.Pieces) : 0;
  return pieces ? gather(word, pieces) : word >>> load<u32>(field, KernelField.Shift);
}

function strayBitsOf(mark: u32, at: u32): v128 {
  return v128.xor(v128.and(v128.load(at), v128.load(mark, KernelMark.Mask)), v128.load(mark, KernelMark.Value));
}

function doMarksHold(mark: u32, marksEnd: u32, origin: u32): bool {
  for (; mark < marksEnd; mark += KernelMark.Bytes)
    if (v128.any_true(strayBitsOf(mark, origin + load<u32>(mark, KernelMark.At)))) return false;
  return true;
}

function sizeFieldOf<Pieces>(type: u32, frame: u32): u32 {
  return (
    inline.always(bitsOf<Pieces>(type, type + KernelType.Size, frame)) &
    load<u32>(type, KernelType.Size + KernelField.Mask)
  );
}

function isOutOfRange(type: u32, size: u32): bool {
  return size - load<u32>(type, KernelType.LeastSize) > load<u32>(type, KernelType.SizeRange);
}

function isHeaderAt(type: u32, frame: u32, end: u32): bool {
  return (
    end - frame >= load<u32>(type, KernelType.HeaderBytes) &&
    doMarksHold(type + KernelType.Marks, load<u32>(type, KernelType.EndMarks), frame) &&
    !isOutOfRange(type, sizeFieldOf<bool>(type, frame))
  );
}

/** Prefetches frames. Following the headers would take the cache misses one by one; these loads overlap. */
function fetch(at: u32, end: u32, scratch: u32): void {
  let sum: u32 = 0;
  for (; at < end; at += CACHE_LINE_BYTES) sum += load<u8>(at);
  store<u32>(scratch, sum);
}

function idsInPiecesOf(type: u32, frame: u32): v128 {
  let ids = i32x4.splat(0);
  for (let field = type + KernelType.IdFields; field < type + KernelType.IsBigEndian; field += KernelField.Bytes)
    ids = i32x4.shuffle(ids, i32x4.splat(bitsOf<bool>(type, field, frame)), 1, 2, 4, 3);
  return ids;
}

function idsOf(type: u32, frame: u32): v128 {
  let ids = v128.load32_zero(frame + load<u32>(type, KernelType.IdPlaces));
  ids = v128.load32_lane(frame + load<u32>(type, KernelType.IdPlaces + 4), ids, 1);
  ids = v128.load32_lane(frame + load<u32>(type, KernelType.IdPlaces + 8), ids, 2);
  return v128.swizzle(ids, v128.load(type, KernelType.ByteOrder));
}

/**
 * Returns how many of the link's next frames are whole and have the ids that are due, up to `most`, and notes where
 * they start and end. The first is to have `l1id`, and `built` events have been built in this call.
 */
export function measureFrames<Pieces>(link: u32, l1id: u32, built: u32, most: u32, starts: u32): u32 {
  const start = load<u32>(link, JobLink.Frame);
  if (load<u32>(link, JobLink.LinkMode) == LinkMode.Absent) {
    for (let frame: u32 = 0; frame <= most; frame++) store<u32>(starts + 4 * frame, start);
    return most;
  }
  const type = load<u32>(link, BlockLink.Type);
  const end = load<u32>(link, JobLink.End);
  const otherMarks = type + KernelType.Marks + KernelMark.Bytes;
  const endMarks = load<u32>(type, KernelType.EndMarks);
  const endMarksEnd = load<u32>(type, KernelType.Tags);
  const boardId = load<i32>(link, BlockLink.BoardId);
  const boardIdMask = load<i32>(link, BlockLink.BoardIdMask);
  const units = v128.load(type, KernelType.IdUnits);
  const checked = load<u32>(link, JobLink.LinkMode) == LinkMode.OutOfStep ? 0 : -1;
  const masks = v128.and(v128.load(type, KernelType.IdMasks), i32x4(checked, checked, boardIdMask, 0));
  const steps = v128.and(units, i32x4(-1, -1, 0, 0));
  const count = load<u32>(link, JobLink.Count) + built;
  let due = i32x4.mul(i32x4(l1id + load<u32>(link, BlockLink.Origin), count, boardId, 0), units);

  fetch(start, min<u32>(end, start + FETCHED_BYTES), starts);
  store<u32>(starts, start);
  // No frame is shorter than its header, so one that ends in time has a whole one.
  const lastStart = min<u32>(end, start + MOST_BYTES_AHEAD);
  let frame = start;
  let frames: u32 = 0;
  for (; frames < most; frames++) {
    if (frame >= lastStart) break;
    const ids = isBoolean<Pieces>() ? idsInPiecesOf(type, frame) : idsOf(type, frame);
    const strayIds = v128.and(v128.xor(ids, due), masks);
    if (v128.any_true(v128.or(strayIds, strayBitsOf(type + KernelType.Marks, frame)))) break;
    const size = inline.always(sizeFieldOf<Pieces>(type, frame));
    if (isOutOfRange(type, size)) break;
    const sizeBytes = size * load<u32>(type, KernelType.Times) + load<u32>(type, KernelType.Plus);
    if (sizeBytes > end - frame) break;
    if (otherMarks < endMarksEnd) {
      if (!doMarksHold(otherMarks, endMarks, frame)) break;
      if (!doMarksHold(endMarks, endMarksEnd, frame + sizeBytes)) break;
    }
    frame += sizeBytes;
    store<u32>(starts + 4 * frames, frame, 4);
    due = i32x4.add(due, steps);
  }
  // A frame with no mark at its end is whole if a header follows it, or nothing yet.
  const isLastWhole = endMarks < endMarksEnd || frame == end || isHeaderAt(type, frame, end);
  return frames > 0 && !isLastWhole ? frames - 1 : frames;
}
