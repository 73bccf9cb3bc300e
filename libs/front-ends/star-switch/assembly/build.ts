/** The kernel of Star Switches. It stops at any frame that has an error. */
import {
  beginEvent,
  consumePadWords,
  endEvent,
  FAILED,
  frameSlotOf,
  linksEndOf,
  loadWireWord,
  payloadOf,
  putBackFrames,
  takeBcid,
} from '../../../kernel/assembly/event';
import { Item, Job, JobLink, LinkMode, StarSwitch, SwitchJob, SwitchLink } from '../../../kernel/assembly/layouts';

/** Appends the hits of a cell, and returns their end. */
function decodeCell(job: u32, cell: u32, boardBits: u32, hits: u32): u32 {
  const channel = 8 * (<i32>StarSwitch.HighestCell - ((cell >>> 8) & 0x1f)) - StarSwitch.FirstChannel;
  if (channel < -StarSwitch.FirstChannel) return FAILED;
  if (channel < 0) return hits;
  if (hits + 4 * 8 > load<u32>(job, SwitchJob.HitsEnd)) return FAILED;
  const first = load<u32>(job + 4 * (cell >>> 13), SwitchJob.HitBits) | boardBits | channel;
  for (let bits = cell & 0xff; bits != 0; bits &= bits - 1, hits += 4) store<u32>(hits, first + ctz<u32>(bits));
  return hits;
}

/** Checks and consumes the link's frame, and appends its hits. Returns their end. */
function decodeFrame(job: u32, link: u32, hits: u32): u32 {
  const frame = load<u32>(link, JobLink.Frame);
  const end = frame + min<u32>(load<u32>(link, JobLink.End) - frame, StarSwitch.MaxFrameBytes);
  const id = load<u32>(link, SwitchLink.Id);
  const header = loadWireWord(frame + 2);
  if (load<u16>(frame) != StarSwitch.BeginMark) return FAILED;
  if (header >>> 23 != ((StarSwitch.RecordType << 4) | id)) return FAILED;
  let unseenInputs = header & 0x7fffff;
  let checksum = header;
  let boardBits: u32 = 0;
  let at = frame + 6;
  for (let half: u32; at < end && (half = load<u16>(at)) >>> 13 != Item.EventTrailer;) {
    if (half >>> 13 == Item.BoardHeader) {
      const first = loadWireWord(at);
      const second = loadWireWord(at + 4);
      const input = 1 << ((second >>> 22) & 0x1f);
      if (load<i32>(job, Job.Bcid) < 0) takeBcid(job, link, first & 0xfff);
      if (<u16>first != <u16>((load<u32>(job, Job.L1id) << 12) | load<u32>(job, Job.Bcid))) return FAILED;
      if ((second & 0xf000ffff) != Item.BoardExtra << 29) return FAILED;
      if ((unseenInputs & input) == 0) return FAILED;
      unseenInputs ^= input;
      checksum ^= first ^ second;
      boardBits = (id << 17) | (((half >>> 1) & 7) << 13) | (half & 0x1f00);
      at += 8;
      continue;
    }
    if (half != StarSwitch.Padding) {
      const isInBoard = unseenInputs != (header & 0x7fffff);
      hits = isInBoard && half >>> 13 >= <u32>Item.CurrentCell ? decodeCell(job, half, boardBits, hits) : FAILED;
      if (hits == FAILED) return FAILED;
    }
    checksum ^= half;
    at += 2;
  }
  const trailer = loadWireWord(at);
  checksum ^= trailer;
  if (at + 6 > end) return FAILED;
  if (trailer >>> 16 != StarSwitch.TrailerMark << 4) return FAILED;
  if (checksum >>> 16 != (checksum & 0xffff)) return FAILED;
  if (load<u16>(at, 4) != StarSwitch.EndMark) return FAILED;
  store<u32>(link, at + 6, JobLink.Frame);
  return hits;
}

/** From the event header through the checksum, two halves to a word. An odd half is followed by padding. */
function copyRaw(frame: u32, frameEnd: u32, to: u32): u32 {
  for (let at = frame + 2; at < frameEnd - 2; at += 4, to += 4) store<u32>(to, loadWireWord(at));
  if ((frameEnd - frame) & 2) store<u16>(to - 4, StarSwitch.Padding);
  return to;
}

function addCount(countWord: u32, bytes: u32): void {
  store<u32>(countWord, load<u32>(countWord) | (bytes >>> 2));
}

function writePayload(job: u32): u32 {
  const linksEnd = linksEndOf(job);
  const frameSlot = frameSlotOf(job);
  const payload = payloadOf(job);
  const limit = payload + load<u32>(job, Job.MaxPayloadBytes);
  const raw = payload + load<u32>(job, SwitchJob.CountBytes);
  const hasRaw = raw > payload + 4;
  const hits = load<u32>(job, SwitchJob.Hits);
  let hitsEnd = hits;
  let to = raw;
  v128.store(payload, v128.load(job, SwitchJob.CountWords));
  for (let link = job + Job.Links; link < linksEnd; link += JobLink.Bytes) {
    store<u32>(link + frameSlot, load<u32>(link, JobLink.Frame));
    if (load<u32>(link, JobLink.LinkMode) == LinkMode.Absent) continue;
    const frame = consumePadWords(link + JobLink.Frame, load<u32>(link, JobLink.End), link + JobLink.PadBytes);
    store<u32>(link + frameSlot, frame);
    hitsEnd = decodeFrame(job, link, hitsEnd);
    if (hitsEnd == FAILED) return putBackFrames(job, link);
    if (!hasRaw) continue;
    const frameEnd = load<u32>(link, JobLink.Frame);
    if (to + frameEnd - frame > limit) return putBackFrames(job, link + JobLink.Bytes);
    to = copyRaw(frame, frameEnd, to);
  }
  // With no TTC link and no slave board, nothing shows which trigger this is.
  if (load<i32>(job, Job.Bcid) < 0 || to + hitsEnd - hits > limit) return putBackFrames(job, linksEnd);
  addCount(payload, to - raw);
  addCount(hasRaw ? payload + 4 : payload, hitsEnd - hits);
  for (let hit = hits; hit < hitsEnd; hit += 4, to += 4) store<u32>(to, load<u32>(hit));
  return to;
}

/** Returns the number of events built. */
export function build(job: u32, mostEvents: u32): u32 {
  let built: u32 = 0;
  while (built < mostEvents && beginEvent(job) && endEvent(job, writePayload(job))) built++;
  return built;
}
