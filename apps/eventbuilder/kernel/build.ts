/**
 * The fast path's kernel, in AssemblyScript: it builds Sector Logic events in which all is well. At anything else it
 * stops, having consumed nothing of that event, and the slow path takes over.
 *
 * `./layouts` is made by the build from the const enums of libs/formats, so each layout is still declared once.
 */
import { decodeCells } from './decode';
import { Header, Job, JobLink, KernelLimit, Lhc, Rob, Rod, RodHeader, RodTail, SectorLogic, TtcFrame, Wire } from './layouts';
import { copyDataWords, loadWireWord, skipPadWords } from './wire';

const FAILED: u32 = 0;
const FRAMING_BYTES: u32 = SectorLogic.HeaderBytes + SectorLogic.FooterBytes;
const ROD: u32 = 4 * Rob.HeaderWords;

function joinCounter(word: u32): u32 {
  return ((word & 0xfff) << 12) | (word >>> 16);
}

/** Checks every link's frame, and copies its data words to `to`. Returns their end. */
function gatherFrames(job: u32, l1id: u32, bcid: u32, to: u32, isRaw: bool): u32 {
  const header = (Wire.HeaderMark << 16) | (l1id & SectorLogic.IdMask);
  const linkCount = load<u32>(job, Job.LinkCount);
  for (let index: u32 = 0; index < linkCount; index++) {
    const link = job + Job.Links + index * JobLink.Bytes;
    const end = load<u32>(link, JobLink.End);
    const slid = load<u32>(link, JobLink.Slid);
    let frame = load<u32>(link, JobLink.Frame);
    if (loadWireWord(frame) != header) frame = skipPadWords(frame, end);
    if (loadWireWord(frame) != header || loadWireWord(frame + 4) != ((bcid << 16) | slid)) return FAILED;

    store<u32>(to, slid);
    to += <u32>isRaw << 2;
    const flip = isRaw ? 0 : (SectorLogic.DataMark ^ index) << 28;
    const dataBytes = copyDataWords(frame + SectorLogic.HeaderBytes, to, flip);
    const frameBytes = dataBytes + FRAMING_BYTES;
    if (frame + frameBytes > end || frameBytes > <u32>SectorLogic.MaxFrameBytes) return FAILED;
    const footer = loadWireWord(frame + frameBytes - SectorLogic.FooterBytes);
    if (footer != (((frameBytes >>> 2) << 16) | Wire.FooterMark) && footer != Wire.FooterMark) return FAILED;
    store<u32>(link, frame + frameBytes, JobLink.NextFrame);
    to += dataBytes;
  }
  return to;
}

function writePayload(job: u32, l1id: u32, bcid: u32, payload: u32): u32 {
  const cells = load<u32>(job, Job.Cells);
  const end = gatherFrames(job, l1id, bcid, cells ? cells : payload, cells == 0);
  if (cells == 0 || end == FAILED) return end;
  return end - cells > <u32>(4 * KernelLimit.Cells) ? FAILED : decodeCells(job, cells, end, bcid, payload);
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
  if (payloadEnd == FAILED || payloadEnd - payload > load<u32>(job, Job.MaxPayloadBytes)) return false;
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
  const linksEnd = job + Job.Links + load<u32>(job, Job.LinkCount) * JobLink.Bytes;
  for (let link = job + Job.Links; link < linksEnd; link += JobLink.Bytes) {
    store<u32>(link, load<u32>(link, JobLink.NextFrame), JobLink.Frame);
  }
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
