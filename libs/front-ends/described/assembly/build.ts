/** The kernel of described boards. It reads each description from a table, so one program serves them all. */
import { beginEvent, endEvent, linksEndOf, payloadOf, putBackFrames } from '../../../kernel/assembly/event';
import {
  BlockJob,
  BlockLink,
  BoardType,
  Described,
  Job,
  JobLink,
  KernelField,
  KernelMark,
  KernelTag,
} from '../../../kernel/assembly/layouts';

const BLOCK_HEADER_BYTES: u32 = 4 * Described.BlockHeaderWords;

/** The field's bits, with whatever stands above them. */
function bitsOf(type: u32, field: u32, frame: u32): u32 {
  const word = load<u32>(frame + load<u32>(field, KernelField.At));
  return (load<u32>(type, BoardType.IsBigEndian) ? bswap<u32>(word) : word) >>> load<u32>(field, KernelField.Shift);
}

/** Not 0 if the field has another value than the low bits of `expected`. */
function differenceOf(type: u32, field: u32, frame: u32, expected: u32): u32 {
  return (bitsOf(type, field, frame) ^ expected) & load<u32>(field, KernelField.Mask);
}

function doMarksHold(mark: u32, marksEnd: u32, origin: u32): bool {
  for (; mark < marksEnd; mark += KernelMark.Bytes) {
    const bytes = load<u64>(origin + load<u32>(mark, KernelMark.At));
    if ((bytes & load<u64>(mark, KernelMark.Mask)) != load<u64>(mark, KernelMark.Value)) return false;
  }
  return true;
}

/** The size of the frame that begins here, or 0 if no header that is in order has come. */
function sizeAt(type: u32, frame: u32, end: u32): u32 {
  if (end - frame < load<u32>(type, BoardType.HeaderBytes)) return 0;
  if (!doMarksHold(load<u32>(type, BoardType.HeaderMarks), load<u32>(type, BoardType.EndMarks), frame)) return 0;
  const size = bitsOf(type, type + BoardType.Size, frame) & load<u32>(type, BoardType.Size + KernelField.Mask);
  if (size - load<u32>(type, BoardType.LeastSize) > load<u32>(type, BoardType.SizeRange)) return 0;
  return size * load<u32>(type, BoardType.Times) + load<u32>(type, BoardType.Plus);
}

/** A frame with no mark at its end is whole if a header follows it, or nothing yet. */
function isWhole(type: u32, frameEnd: u32, end: u32): bool {
  const marks = load<u32>(type, BoardType.EndMarks);
  const marksEnd = load<u32>(type, BoardType.Tags);
  if (marks != marksEnd) return doMarksHold(marks, marksEnd, frameEnd);
  return frameEnd == end || sizeAt(type, frameEnd, end) != 0;
}

/** The first board that has a tag sets it for the others. */
function doTagsHold(job: u32, type: u32, frame: u32): bool {
  const attempt = load<u32>(job, BlockJob.Attempt);
  for (
    let field = load<u32>(type, BoardType.Tags);
    field < load<u32>(type, BoardType.TagsEnd);
    field += KernelField.Bytes
  ) {
    const tag = load<u32>(field, KernelField.Tag);
    if (load<u32>(tag, KernelTag.Attempt) != attempt) {
      store<u32>(tag, attempt, KernelTag.Attempt);
      store<u32>(
        tag,
        load<u32>(tag, KernelTag.IsBcid) ? load<u32>(job, Job.Bcid) : bitsOf(type, field, frame),
        KernelTag.Value,
      );
    }
    if (differenceOf(type, field, frame, load<u32>(tag, KernelTag.Value))) return false;
  }
  return true;
}

/** It takes 48 bytes at once, so that a small frame costs no branch. What it writes past the frame is overwritten. */
function copyFrame(from: u32, to: u32, sizeBytes: u32): void {
  let done: u32 = 0;
  do {
    v128.store(to + done, v128.load(from + done));
    v128.store(to + done, v128.load(from + done, 16), 16);
    v128.store(to + done, v128.load(from + done, 32), 32);
    done += 48;
  } while (done < sizeBytes);
  store<u32>(to + sizeBytes, 0);
}

/** Checks and consumes every link's frame. `built` events have been built in this call. Returns the payload's end. */
function writePayload(job: u32, built: u32): u32 {
  const linksEnd = linksEndOf(job);
  const l1id = load<u32>(job, Job.L1id);
  let to = payloadOf(job);
  store<u32>(job, load<u32>(job, BlockJob.Attempt) + 1, BlockJob.Attempt);
  for (let link = job + Job.Links; link < linksEnd; link += JobLink.Bytes) {
    const type = load<u32>(link, BlockLink.Type);
    const frame = load<u32>(link, JobLink.Frame);
    const end = load<u32>(link, JobLink.End);
    const sizeBytes = sizeAt(type, frame, end);
    if (sizeBytes - 1 >= end - frame) return putBackFrames(job, link);
    if (differenceOf(type, type + BoardType.EventId, frame, l1id + load<u32>(link, BlockLink.Origin)))
      return putBackFrames(job, link);
    if (differenceOf(type, type + BoardType.Count, frame, load<u32>(link, JobLink.Count) + built))
      return putBackFrames(job, link);
    const boardId = load<i32>(link, BlockLink.BoardId);
    if (boardId >= 0) {
      const mask = load<u32>(type, BoardType.BoardId + KernelField.Mask);
      if ((bitsOf(type, type + BoardType.BoardId, frame) & mask) != <u32>boardId) return putBackFrames(job, link);
    }
    if (!isWhole(type, frame + sizeBytes, end)) return putBackFrames(job, link);
    if (!doTagsHold(job, type, frame)) return putBackFrames(job, link);
    store<u32>(link, frame, JobLink.LastFrame);
    store<u32>(link, frame + sizeBytes, JobLink.Frame);
    store<u32>(to, load<u32>(link, BlockLink.BlockHeader));
    store<u32>(to, sizeBytes, 4);
    copyFrame(frame, to + BLOCK_HEADER_BYTES, sizeBytes);
    to += BLOCK_HEADER_BYTES + ((sizeBytes + 3) & ~3);
  }
  return to;
}

/** Returns the number of events built. */
export function build(job: u32, mostEvents: u32): u32 {
  let built: u32 = 0;
  while (built < mostEvents && beginEvent(job) && endEvent(job, writePayload(job, built))) built++;
  return built;
}
