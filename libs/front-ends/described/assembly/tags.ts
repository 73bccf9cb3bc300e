/** Holds a link's tags against the others', for a round of events. The first board that has a tag sets it. */
import { bcidOfTtcFrame, crossingAfter, skipPadWords } from '../../../kernel/assembly/event';
import {
  BlockJob,
  BlockLink,
  Job,
  JobLink,
  KernelField,
  KernelTag,
  KernelType,
  LinkMode,
  TtcFrame,
} from '../../../kernel/assembly/layouts';
import { bitsOf } from './frames';

/** The frames are checked as each event begins. */
function noteBcids(job: u32, tag: u32, events: u32): void {
  let ttc = load<u32>(job, Job.Ttc);
  for (let at: u32 = 0; at < 4 * events; at += 4) {
    if (ttc) ttc = skipPadWords(ttc, load<u32>(job, Job.TtcEnd));
    store<i32>(tag + at, ttc ? bcidOfTtcFrame(job, ttc) : -1, KernelTag.Values);
    if (ttc) ttc += TtcFrame.Bytes;
  }
}

function eventsThatAgree<Pieces>(job: u32, link: u32, field: u32, starts: u32, events: u32): u32 {
  const type = load<u32>(link, BlockLink.Type);
  const tag = load<u32>(field, KernelField.Tag);
  const isBcid = load<u32>(tag, KernelTag.IsBcid);
  if (load<u32>(tag, KernelTag.Round) != load<u32>(job, BlockJob.Round)) {
    store<u32>(tag, load<u32>(job, BlockJob.Round), KernelTag.Round);
    if (isBcid) noteBcids(job, tag, events);
    else
      for (let at: u32 = 0; at < 4 * events; at += 4)
        store<u32>(tag + at, inline.always(bitsOf<Pieces>(type, field, load<u32>(starts + at))), KernelTag.Values);
  }
  const offset = isBcid ? load<i32>(link, JobLink.BcidOffset) : 0;
  const isToDiffer = offset < 0;
  const mask = load<u32>(field, KernelField.Mask);
  for (let at: u32 = 0; at < 4 * events; at += 4) {
    const own = inline.always(bitsOf<Pieces>(type, field, load<u32>(starts + at)));
    const value = load<u32>(tag + at, KernelTag.Values);
    if ((((own ^ (offset > 0 ? crossingAfter(value, offset) : value)) & mask) != 0) != isToDiffer) return at >>> 2;
  }
  return events;
}

/** In how many of the next `events` the link's tags are as they should be. Its frames begin at `starts`. */
export function checkTags<Pieces>(job: u32, link: u32, starts: u32, events: u32): u32 {
  if (load<u32>(link, JobLink.LinkMode) == LinkMode.Absent) return events;
  const type = load<u32>(link, BlockLink.Type);
  for (
    let field = load<u32>(type, KernelType.Tags);
    field < load<u32>(type, KernelType.TagsEnd);
    field += KernelField.Bytes
  )
    events = eventsThatAgree<Pieces>(job, link, field, starts, events);
  return events;
}
