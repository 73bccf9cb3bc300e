/** The kernel of described boards. It reads each description from a table, so one program serves them all. */
import {
  beginEvent,
  crossingAfter,
  endEvent,
  frameSlotOf,
  linksEndOf,
  payloadOf,
  putBackFrames,
} from '../../../kernel/assembly/event';
import {
  BlockJob,
  BlockLink,
  KernelType,
  Described,
  Job,
  JobLink,
  KernelField,
  KernelTag,
  BlockLimit,
} from '../../../kernel/assembly/layouts';
import { bitsOf, measureFrames } from './frames';

const BLOCK_HEADER_BYTES: u32 = 4 * Described.BlockHeaderWords;

/** Whether the frame's tags agree with the event's. The first board that has a tag sets it for the others. */
function doTagsHold<Pieces>(job: u32, link: u32, frame: u32): bool {
  const type = load<u32>(link, BlockLink.Type);
  const attempt = load<u32>(job, BlockJob.Attempt);
  for (
    let field = load<u32>(type, KernelType.Tags);
    field < load<u32>(type, KernelType.TagsEnd);
    field += KernelField.Bytes
  ) {
    const tag = load<u32>(field, KernelField.Tag);
    const own = inline.always(bitsOf<Pieces>(type, field, frame));
    if (load<u32>(tag, KernelTag.Attempt) != attempt) {
      store<u32>(tag, attempt, KernelTag.Attempt);
      store<u32>(tag, load<u32>(tag, KernelTag.IsBcid) ? load<u32>(job, Job.Bcid) : own, KernelTag.Value);
    }
    const offset = load<u32>(tag, KernelTag.IsBcid) ? load<i32>(link, JobLink.BcidOffset) : 0;
    const isToDiffer = offset < 0;
    const value = load<u32>(tag, KernelTag.Value);
    const difference = own ^ (offset > 0 ? crossingAfter(value, offset) : value);
    if (((difference & load<u32>(field, KernelField.Mask)) != 0) != isToDiffer) return false;
  }
  return true;
}

/** Copies 48 bytes at a time, so that a small frame costs no branch. The overrun is overwritten later. */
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

/** Consumes every link's frame, whose `sizes` are known. Returns the payload's end. */
function writePayload<Pieces>(job: u32, sizes: u32): u32 {
  const linksEnd = linksEndOf(job);
  const frameSlot = frameSlotOf(job);
  const hasTags = load<u32>(job, BlockJob.HasTags);
  let to = payloadOf(job);
  store<u32>(job, load<u32>(job, BlockJob.Attempt) + 1, BlockJob.Attempt);
  for (let link = job + Job.Links; link < linksEnd; link += JobLink.Bytes, sizes += 4) {
    const frame = load<u32>(link, JobLink.Frame);
    const sizeBytes = load<u32>(sizes);
    if (hasTags) if (sizeBytes > 0 && !doTagsHold<Pieces>(job, link, frame)) return putBackFrames(job, link);
    store<u32>(link + frameSlot, frame);
    store<u32>(link, frame + sizeBytes, JobLink.Frame);
    store<u32>(to, load<u32>(link, BlockLink.BlockHeader));
    store<u32>(to, sizeBytes, 4);
    copyFrame(frame, to + BLOCK_HEADER_BYTES, sizeBytes);
    to += BLOCK_HEADER_BYTES + ((sizeBytes + 3) & ~3);
  }
  return to;
}

/** Builds in rounds: checks each link's next frames, then assembles their events. Returns how many it built. */
function buildWith<Pieces>(job: u32, mostEvents: u32): u32 {
  const linkCount = load<u32>(job, Job.LinkCount);
  const sizes = load<u32>(job, BlockJob.Sizes);
  let built: u32 = 0;
  let events: u32;
  do {
    const l1id = load<u32>(job, Job.PreviousL1id) + 1;
    events = min<u32>(mostEvents - built, BlockLimit.MostEvents);
    for (let place: u32 = 0; place < linkCount; place++)
      events = measureFrames<Pieces>(
        job + Job.Links + place * JobLink.Bytes,
        l1id,
        built,
        events,
        sizes + 4 * place,
        4 * linkCount,
      );
    for (let event: u32 = 0; event < events; event++, built++)
      if (!beginEvent(job) || !endEvent(job, writePayload<Pieces>(job, sizes + 4 * linkCount * event))) return built;
  } while (events > 0);
  return built;
}

export function build(job: u32, mostEvents: u32): u32 {
  return load<u32>(job, BlockJob.HasPieces) ? buildWith<bool>(job, mostEvents) : buildWith<u32>(job, mostEvents);
}
