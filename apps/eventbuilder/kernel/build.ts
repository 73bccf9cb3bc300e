/**
 * The fast path's kernel, in AssemblyScript: it builds Sector Logic events in which all is well. At anything else it
 * stops, having consumed nothing of that event, and the slow path takes over.
 *
 * Within loops, conditions are not joined by `&&` or `||`, which would compile to more instructions than two branches.
 * `./layouts` is made by the build from the const enums of libs/formats, so each layout is still declared once.
 */
import { decodeCells } from './decode';
import {
  Header,
  Job,
  JobLink,
  KernelLimit,
  Lhc,
  Rob,
  Rod,
  RodHeader,
  RodTail,
  SectorLogic,
  TtcFrame,
  Wire,
} from './layouts';
import { copyDataWords, loadWireWord, skipPadWords } from './wire';

const FAILED: u32 = 0;
const FRAMING_BYTES: u32 = SectorLogic.HeaderBytes + SectorLogic.FooterBytes;
const MAX_DATA_BYTES: u32 = SectorLogic.MaxFrameBytes - FRAMING_BYTES;
const ROD: u32 = 4 * Rob.HeaderWords;

function joinCounter(word: u32): u32 {
  return ((word & 0xfff) << 12) | (word >>> 16);
}

function linksEndOf(job: u32): u32 {
  return job + Job.Links + load<u32>(job, Job.LinkCount) * JobLink.Bytes;
}

function putBackFrames(job: u32, linksEnd: u32): u32 {
  for (let link = job + Job.Links; link < linksEnd; link += JobLink.Bytes) {
    store<u32>(link, load<u32>(link, JobLink.LastFrame), JobLink.Frame);
  }
  return FAILED;
}

/**
 * Checks and consumes every link's frame, and copies its data words to `to`, after its SLID unless `slidBytes` is 0.
 * `header` is a frame's first two words as they lie on the link, but for the SLID. Returns the end of the words.
 */
function gatherFrames(job: u32, header: u64, to: u32, slidBytes: u32): u32 {
  const linksEnd = linksEndOf(job);
  for (let link = job + Job.Links; link < linksEnd; link += JobLink.Bytes) {
    const slid = load<u32>(link, JobLink.Slid);
    const expected = header | ((<u64>slid) << 48);
    let frame = load<u32>(link, JobLink.Frame);
    store<u32>(link, frame, JobLink.LastFrame);
    if (load<u64>(frame) != expected) {
      frame = skipPadWords(frame, load<u32>(link, JobLink.End));
      if (load<u64>(frame) != expected) return putBackFrames(job, link);
    }
    store<u32>(to, slid);
    to += slidBytes;
    const dataBytes = copyDataWords(frame + SectorLogic.HeaderBytes, to, load<u32>(link, JobLink.Flip));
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

function writePayload(job: u32, l1id: u32, bcid: u32, payload: u32): u32 {
  const cells = load<u32>(job, Job.Cells);
  const header = (<u64>Wire.HeaderMark) | ((<u64>(l1id & SectorLogic.IdMask)) << 16) | ((<u64>bcid) << 32);
  let end = gatherFrames(job, header, cells ? cells : payload, cells ? 0 : 4);
  if (end == FAILED) return FAILED;
  if (cells) end = end - cells > <u32>(4 * KernelLimit.Cells) ? FAILED : decodeCells(job, cells, end, bcid, payload);
  return end == FAILED || end - payload > load<u32>(job, Job.MaxPayloadBytes)
    ? putBackFrames(job, linksEndOf(job))
    : end;
}

function buildEvent(job: u32): bool {
  const ttcEnd = load<u32>(job, Job.TtcEnd);
  const ttc = skipPadWords(load<u32>(job, Job.Ttc), ttcEnd);
  if (ttc + TtcFrame.Bytes > ttcEnd || loadWireWord(ttc) != <u32>TtcFrame.Header) return false;
  const splitL1id = loadWireWord(ttc + 4);
  const ecrAndBcid = loadWireWord(ttc + 8);
  const splitOrbit = loadWireWord(ttc + 12);
  const footer = loadWireWord(ttc + 16);
  const l1id = ((ecrAndBcid >>> 16) << 24) | joinCounter(splitL1id);
  const bcid = ecrAndBcid & 0xffff;
  const strayBits = ((splitL1id | splitOrbit) & TtcFrame.CounterSpareBits) | ((ecrAndBcid | footer) >>> 24);
  if (strayBits || (footer & 0xffff) != Wire.FooterMark || bcid >= <u32>Lhc.CrossingsPerOrbit) return false;
  // The first event after an ECR, or after the L1ID has wrapped, is left to the slow path.
  if (l1id != load<u32>(job, Job.PreviousL1id) + 1 || splitL1id == 0) return false;

  const rob = load<u32>(job, Job.Out);
  const payload = rob + 4 * Rob.PayloadStart;
  const payloadEnd = writePayload(job, l1id, bcid, payload);
  if (payloadEnd == FAILED) return false;
  const end = payloadEnd + 4 * Rob.TailWords;

  v128.store(rob, v128.load(job, Job.Headers));
  v128.store(rob, v128.load(job, Job.Headers + 16), 16);
  v128.store(rob, v128.load(job, Job.Headers + 32), 32);
  v128.store(rob, v128.load(job, Job.Headers + 48), 48);
  store<u32>(rob, (end - rob) >>> 2, 4 * Header.TotalWords);
  store<u32>(rob, l1id, ROD + 4 * RodHeader.ExtendedL1id);
  store<u32>(rob, bcid, ROD + 4 * RodHeader.Bcid);
  store<u32>(rob, footer >>> 16, ROD + 4 * RodHeader.TriggerType);
  store<u32>(rob, 0, ROD + 4 * RodHeader.DetectorEventType);
  store<u32>(end + 4 * RodTail.Flags, 0);
  store<u32>(end + 4 * RodTail.LinkMasks, load<u32>(job, Job.LinkMasks));
  store<u32>(end + 4 * RodTail.Orbit, joinCounter(splitOrbit));
  store<u32>(end + 4 * RodTail.StatusWords, Rod.StatusWords);
  store<u32>(end + 4 * RodTail.PayloadWords, (payloadEnd - payload) >>> 2);
  store<u32>(end + 4 * RodTail.StatusPosition, 1);
  commit(job, l1id, bcid, ttc + TtcFrame.Bytes, end);
  return true;
}

function commit(job: u32, l1id: u32, bcid: u32, nextTtc: u32, nextOut: u32): void {
  const number = load<u32>(job, Job.HistoryEnd);
  const key = ((l1id & SectorLogic.IdMask) << 12) | bcid;
  store<u32>(load<u32>(job, Job.History) + 4 * (number & load<u32>(job, Job.HistoryMask)), key);
  store<u32>(job, number + 1, Job.HistoryEnd);
  store<u32>(job, l1id, Job.PreviousL1id);
  store<u32>(job, nextTtc, Job.Ttc);
  store<u32>(job, nextOut, Job.Out);
}

/** Returns the number of events built. */
export function build(job: u32, mostEvents: u32): u32 {
  let built: u32 = 0;
  while (built < mostEvents && load<u32>(job, Job.Out) < load<u32>(job, Job.OutFull) && buildEvent(job)) built++;
  return built;
}
