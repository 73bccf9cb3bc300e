/**
 * What the kernels of all kinds share, in AssemblyScript: an event's trigger, and its fragment but for the payload.
 *
 * Within loops, conditions are not joined by `&&` or `||`, which would compile to more instructions than two branches.
 * `layouts` is made by the build from the const enums of the TypeScript side, so each layout is still declared once.
 */
import { Header, Job, JobLink, Lhc, LinkMode, Rob, Rod, RodHeader, RodTail, TtcFrame, Wire } from './layouts';

export const FAILED: u32 = 0;
const ROD: u32 = 4 * Rob.HeaderWords;

export function loadWireWord(at: u32): u32 {
  return rotl<u32>(load<u32>(at), 16);
}

function joinCounter(word: u32): u32 {
  return ((word & 0xfff) << 12) | (word >>> 16);
}

export function crossingAfter(bcid: u32, crossings: u32): u32 {
  return min<u32>(bcid + crossings, bcid + crossings - Lhc.CrossingsPerOrbit);
}

export function skipPadWords(at: u32, end: u32): u32 {
  while (load<i32>(at) == Wire.PadWord && at + 4 <= end) at += 4;
  return at;
}

/** Moves the pointer stored at `cursor` past any pad words, and adds their bytes to the count at `counter`. */
export function consumePadWords(cursor: u32, end: u32, counter: u32): u32 {
  const start = load<u32>(cursor);
  const at = skipPadWords(start, end);
  if (at == start) return at;
  store<u32>(counter, load<u32>(counter) + at - start);
  store<u32>(cursor, at);
  return at;
}

export function linksEndOf(job: u32): u32 {
  return job + Job.Links + load<u32>(job, Job.LinkCount) * JobLink.Bytes;
}

export function firstLinkInStep(job: u32): u32 {
  let link = job + Job.Links;
  while (load<u32>(link, JobLink.LinkMode) >= <u32>LinkMode.OutOfStep) link += JobLink.Bytes;
  return link;
}

export function nextFrameOf(link: u32): u32 {
  return skipPadWords(load<u32>(link, JobLink.Frame), load<u32>(link, JobLink.End));
}

/** Takes the event's BCID from a board, for lack of a TTC link. One out of range is clamped, so fits no frame. */
export function takeBcid(job: u32, link: u32, sent: u32): void {
  const crossing = min<u32>(sent, Lhc.CrossingsPerOrbit - 1);
  store<u32>(job, crossingAfter(crossing, Lhc.CrossingsPerOrbit - load<u32>(link, JobLink.BcidOffset)), Job.Bcid);
}

/** The offset, in a link's row, of the current event's entry in `LastFrames`. */
export function frameSlotOf(job: u32): u32 {
  return JobLink.LastFrames + ((load<u32>(job, Job.L1id) & 1) << 2);
}

export function putBackFrames(job: u32, linksEnd: u32): u32 {
  for (let link = job + Job.Links; link < linksEnd; link += JobLink.Bytes) {
    store<u32>(link, load<u32>(link + frameSlotOf(job)), JobLink.Frame);
  }
  return FAILED;
}

export function payloadOf(job: u32): u32 {
  return load<u32>(job, Job.Out) + 4 * Rob.PayloadStart;
}

export function bcidOfTtcFrame(job: u32, ttc: u32): u32 {
  return crossingAfter(load<u16>(ttc, 10), Lhc.CrossingsPerOrbit - load<u32>(job, Job.TtcBcidOffset));
}

/** Notes the next event's ids in the job. Returns false if it has no room, or no TTC frame that follows on. */
export function beginEvent(job: u32): bool {
  const l1id = load<u32>(job, Job.PreviousL1id) + 1;
  if (load<u32>(job, Job.Out) >= load<u32>(job, Job.OutFull)) return false;
  if (((l1id & 0xffffff) == 0 ? load<u32>(job, Job.HasEcr) : 0) != 0) return false;
  store<u32>(job, l1id, Job.L1id);
  store<i32>(job, -1, Job.Bcid);
  if (load<u32>(job, Job.Ttc) == 0) return true;

  const ttcEnd = load<u32>(job, Job.TtcEnd);
  const ttc = consumePadWords(job + Job.Ttc, ttcEnd, job + Job.TtcPadBytes);
  if (ttc + TtcFrame.Bytes > ttcEnd || loadWireWord(ttc) != <u32>TtcFrame.Header) return false;
  const splitL1id = loadWireWord(ttc + 4);
  const ecrAndBcid = loadWireWord(ttc + 8);
  const footer = loadWireWord(ttc + 16);
  const bcid = ecrAndBcid & 0xffff;
  const strayBits = ((splitL1id | loadWireWord(ttc + 12)) & TtcFrame.CounterSpareBits) | ((ecrAndBcid | footer) >>> 24);
  if (strayBits || (footer & 0xffff) != Wire.FooterMark || bcid >= <u32>Lhc.CrossingsPerOrbit) return false;
  store<u32>(job, bcidOfTtcFrame(job, ttc), Job.Bcid);
  return l1id == (((ecrAndBcid >>> 16) << 24) | joinCounter(splitL1id));
}

/** Puts the headers and the trailer round a payload that ends at `payloadEnd`. Returns false if that is too long. */
export function endEvent(job: u32, payloadEnd: u32): bool {
  const rob = load<u32>(job, Job.Out);
  const payloadBytes = payloadEnd - payloadOf(job);
  if (payloadEnd == FAILED) return false;
  const bcid = load<u32>(job, Job.Bcid);
  if (payloadBytes > load<u32>(job, Job.MaxPayloadBytes)) return putBackFrames(job, linksEndOf(job)) != FAILED;
  const statusWords = load<u32>(job, Job.StatusWords);
  const end = payloadEnd + 4 * (statusWords + Rod.TrailerWords);
  const ttc = load<u32>(job, Job.Ttc);
  const l1id = load<u32>(job, Job.L1id);

  v128.store(rob, v128.load(job, Job.Headers));
  v128.store(rob, v128.load(job, Job.Headers + 16), 16);
  v128.store(rob, v128.load(job, Job.Headers + 32), 32);
  v128.store(rob, v128.load(job, Job.Headers + 48), 48);
  store<u32>(rob, (end - rob) >>> 2, 4 * Header.TotalWords);
  store<u32>(rob, l1id, ROD + 4 * RodHeader.ExtendedL1id);
  store<u32>(rob, max<i32>(bcid, 0), ROD + 4 * RodHeader.Bcid);
  store<u32>(rob, ttc ? loadWireWord(ttc + 16) >>> 16 : 0, ROD + 4 * RodHeader.TriggerType);
  store<u32>(rob, 0, ROD + 4 * RodHeader.DetectorEventType);
  v128.store(payloadEnd, v128.load(job, Job.Status));
  store<u32>(end + 4 * RodTail.Orbit, ttc ? joinCounter(loadWireWord(ttc + 12)) : 0);
  store<u32>(end + 4 * RodTail.StatusWords, statusWords);
  store<u32>(end + 4 * RodTail.PayloadWords, payloadBytes >>> 2);
  store<u32>(end + 4 * RodTail.StatusPosition, 1);

  const number = load<u32>(job, Job.HistoryEnd);
  store<u64>(load<u32>(job, Job.History) + 8 * (number & load<u32>(job, Job.HistoryMask)), ((<u64>bcid) << 32) | l1id);
  store<u32>(job, number + 1, Job.HistoryEnd);
  store<u32>(job, l1id, Job.PreviousL1id);
  if (ttc) store<u32>(job, ttc + TtcFrame.Bytes, Job.Ttc);
  store<u32>(job, end, Job.Out);
  return true;
}
