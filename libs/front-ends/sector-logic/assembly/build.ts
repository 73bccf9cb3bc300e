/** Sector Logic's kernel. */
import {
  beginEvent,
  consumePadWords,
  crossingAfter,
  endEvent,
  FAILED,
  firstLinkInStep,
  frameSlotOf,
  linksEndOf,
  nextFrameOf,
  payloadOf,
  putBackFrames,
  takeBcid,
} from '../../../kernel/assembly/event';
import {
  CellJob,
  CellLink,
  CellNotes,
  Job,
  JobLink,
  LinkMode,
  SectorLogic,
  Wire,
} from '../../../kernel/assembly/layouts';
import { decodeCells } from './decode';
import { copyDataWords } from './wire';

const FRAMING_BYTES: u32 = SectorLogic.HeaderBytes + SectorLogic.FooterBytes;
const MAX_DATA_BYTES: u32 = SectorLogic.MaxFrameBytes - FRAMING_BYTES;

/** A frame's first two words as they lie on the link, but for the SLID. */
function headerOf(l1id: u32, bcid: u32): u64 {
  return (<u64>Wire.HeaderMark) | ((<u64>(l1id & SectorLogic.IdMask)) << 16) | ((<u64>bcid) << 32);
}

/**
 * Checks and consumes every link's frame, and copies its data words to `to`, after its SLID unless `slidBytes` is 0.
 * Returns the end of the words.
 */
function gatherFrames(job: u32, header: u64, to: u32, slidBytes: u32): u32 {
  const linksEnd = linksEndOf(job);
  const frameSlot = frameSlotOf(job);
  for (let link = job + Job.Links; link < linksEnd; link += JobLink.Bytes) {
    const slid = load<u32>(link, CellLink.Slid);
    let expected = header | ((<u64>slid) << 48);
    let frame = load<u32>(link, JobLink.Frame);
    store<u32>(link + frameSlot, frame);
    if (load<u32>(link, JobLink.LinkMode) != LinkMode.InStep) {
      if (load<u32>(link, JobLink.LinkMode) == LinkMode.Absent) continue;
      const bcid = crossingAfter(load<u32>(job, Job.Bcid), load<u32>(link, JobLink.BcidOffset));
      expected = headerOf(load<u32>(job, Job.L1id) + load<u32>(link, JobLink.L1idOffset), bcid) | ((<u64>slid) << 48);
      if (load<u32>(link, JobLink.LinkMode) == LinkMode.OutOfStep)
        expected = (load<u64>(nextFrameOf(link)) & 0xffffffffffff) | ((<u64>slid) << 48);
    }
    if (load<u64>(frame) != expected) {
      frame = consumePadWords(link + JobLink.Frame, load<u32>(link, JobLink.End), link + JobLink.PadBytes);
      store<u32>(link + frameSlot, frame);
      if (load<u64>(frame) != expected) return putBackFrames(job, link);
    }
    store<u32>(to, slid);
    to += slidBytes;
    const dataBytes = copyDataWords(frame + SectorLogic.HeaderBytes, to, load<u32>(link, CellLink.Flip));
    const frameEnd = frame + dataBytes + FRAMING_BYTES;
    // With the footer's mark taken out, its count is left.
    const footer = load<u32>(frame + dataBytes, SectorLogic.HeaderBytes) ^ (Wire.FooterMark << 16);
    if (footer != (dataBytes + FRAMING_BYTES) >>> 2) {
      if (footer != 0) return putBackFrames(job, link);
    }
    if (frameEnd > load<u32>(link, JobLink.End)) return putBackFrames(job, link);
    if (dataBytes > MAX_DATA_BYTES) return putBackFrames(job, link);
    store<u32>(link, frameEnd, JobLink.Frame);
    to += dataBytes;
  }
  return to;
}

function writePayload(job: u32): u32 {
  if (load<u32>(job, Job.Ttc) == 0) {
    const first = firstLinkInStep(job);
    takeBcid(job, first, load<u16>(nextFrameOf(first), 4));
  }
  const notes = load<u32>(job, CellJob.Notes);
  const bcid = load<u32>(job, Job.Bcid);
  const header = headerOf(load<u32>(job, Job.L1id), bcid);
  let end = gatherFrames(job, header, notes ? notes + CellNotes.Cells : payloadOf(job), notes ? 0 : 4);
  if (end == FAILED || !notes) return end;
  end = decodeCells(job, end, bcid, payloadOf(job));
  return end == FAILED ? putBackFrames(job, linksEndOf(job)) : end;
}

/** Returns the number of events built. */
export function build(job: u32, mostEvents: u32): u32 {
  let built: u32 = 0;
  while (built < mostEvents && beginEvent(job) && endEvent(job, writePayload(job))) built++;
  return built;
}
