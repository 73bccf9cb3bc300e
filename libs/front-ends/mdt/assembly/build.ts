/** The kernel of MDT chambers. */
import {
  beginEvent,
  consumePadWords,
  crossingAfter,
  endEvent,
  FAILED,
  firstLinkInStep,
  frameSlotOf,
  linksEndOf,
  loadWireWord,
  nextFrameOf,
  payloadOf,
  putBackFrames,
  takeBcid,
} from '../../../kernel/assembly/event';
import { ChamberJob, ChamberLink, Job, JobLink, Mdt, MdtWord, LinkMode } from '../../../kernel/assembly/layouts';

const TDC_BITS: u32 = 0x0f000000;
const DATA_TYPES: u32 = (2 << MdtWord.Debug) - (1 << MdtWord.Masked);

/** A header or trailer word, for TDC number 0. `l1idBits` are already shifted into place. */
function framingWord(type: u32, l1idBits: u32, lowField: u32): u32 {
  return (type << 28) | l1idBits | lowField;
}

/** Checks and consumes the link's frame, and copies the words that are passed on. Returns their end. */
function copyFrame(job: u32, link: u32, to: u32, roomBytes: u32): u32 {
  const frame = load<u32>(link, JobLink.Frame);
  const end = frame + min<u32>(load<u32>(link, JobLink.End) - frame, min<u32>(roomBytes, 4 * Mdt.MaxFrameWords));
  const framingBytes = ((load<u32>(job, ChamberJob.PassedTypes) >>> MdtWord.BeginOfGroup) & 1) << 2;
  let word = loadWireWord(frame);
  let l1id = ((load<u32>(job, Job.L1id) + load<u32>(link, JobLink.L1idOffset)) & 0xfff) << 12;
  let bcid = crossingAfter(load<u32>(job, Job.Bcid), load<u32>(link, JobLink.BcidOffset));
  if (load<u32>(link, JobLink.LinkMode) == LinkMode.OutOfStep) {
    l1id = word & 0xfff000;
    bcid = word & 0xfff;
  }
  if ((word & ~TDC_BITS) != framingWord(MdtWord.BeginOfGroup, l1id, bcid)) return FAILED;
  let at = frame;
  let seenTdcs: u32 = 0;
  let seenTypes: u32 = 0;
  for (;;) {
    store<u32>(to, word);
    to += framingBytes;
    word = loadWireWord((at += 4));
    if ((word & ~TDC_BITS) != framingWord(MdtWord.BeginOfTdc, l1id, bcid)) break;
    const tdc = word & TDC_BITS;
    const tdcStart = at;
    if (seenTdcs & (1 << (tdc >>> 24))) return FAILED;
    seenTdcs |= 1 << (tdc >>> 24);
    store<u32>(to, word);
    to += framingBytes;
    for (word = loadWireWord((at += 4)); DATA_TYPES & (1 << (word >>> 28)); word = loadWireWord((at += 4))) {
      if (at >= end) return FAILED;
      if ((word & TDC_BITS) != tdc) return FAILED;
      seenTypes |= 1 << (word >>> 28);
      store<u32>(to, word);
      to += 4;
    }
    if (word != (framingWord(MdtWord.EndOfTdc, l1id, (at + 4 - tdcStart) >>> 2) | tdc)) return FAILED;
  }
  at += 4;
  if (at > end) return FAILED;
  if ((word & ~TDC_BITS) != framingWord(MdtWord.EndOfGroup, l1id, (at - frame) >>> 2)) return FAILED;
  if (popcnt<u32>(seenTdcs) > <u32>Mdt.MaxTdcs) return FAILED;
  if (seenTypes & (1 << MdtWord.TdcErrors))
    store<u32>(link, load<u32>(link, ChamberLink.WarningWord), ChamberLink.EventErrorWord);
  store<u32>(link, at, JobLink.Frame);
  store<u32>(to, word);
  return to + framingBytes;
}

function writePayload(job: u32): u32 {
  if (load<u32>(job, Job.Ttc) == 0) {
    const first = firstLinkInStep(job);
    takeBcid(job, first, loadWireWord(nextFrameOf(first)) & 0xfff);
  }
  const linksEnd = linksEndOf(job);
  const frameSlot = frameSlotOf(job);
  const payload = payloadOf(job);
  const limit = payload + load<u32>(job, Job.MaxPayloadBytes);
  let to = payload + 4;
  store<u32>(payload, load<u32>(job, ChamberJob.BeginOfEvent) | (load<u32>(job, Job.L1id) & 0xffffff));
  for (let link = job + Job.Links; link < linksEnd; link += JobLink.Bytes) {
    store<u32>(link, load<u32>(link, ChamberLink.ErrorWord), ChamberLink.EventErrorWord);
    store<u32>(link + frameSlot, load<u32>(link, JobLink.Frame));
    if (load<u32>(link, JobLink.LinkMode) == LinkMode.Absent) continue;
    const frame = consumePadWords(link + JobLink.Frame, load<u32>(link, JobLink.End), link + JobLink.PadBytes);
    store<u32>(link + frameSlot, frame);
    store<u32>(to, load<u32>(link, ChamberLink.LinkWord));
    const end = to < limit ? copyFrame(job, link, to + 4, limit - to) : FAILED;
    if (end == FAILED) return putBackFrames(job, link);
    // An empty link is left out.
    to = select<u32>(to, end, end == to + 4);
  }
  for (let link = job + Job.Links; link < linksEnd; link += JobLink.Bytes) {
    const errorWord = load<u32>(link, ChamberLink.EventErrorWord);
    store<u32>(to, errorWord);
    to += errorWord ? 4 : 0;
  }
  store<u32>(to, load<u32>(job, ChamberJob.EndOfEvent) | ((to + 4 - payload) >>> 2));
  return to + 4;
}

/** Returns the number of events built. */
export function build(job: u32, mostEvents: u32): u32 {
  let built: u32 = 0;
  while (built < mostEvents && beginEvent(job) && endEvent(job, writePayload(job))) built++;
  return built;
}
