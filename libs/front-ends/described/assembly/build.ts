/** The kernel of described boards. It reads each description from a table, so one program serves them all. */
import { beginEvent, endEvent, linksEndOf, payloadOf } from '../../../kernel/assembly/event';
import { BlockJob, BlockLimit, BlockLink, Described, Job, JobLink } from '../../../kernel/assembly/layouts';
import { measureFrames } from './frames';
import { checkTags } from './tags';

const BLOCK_HEADER_BYTES: u32 = 4 * Described.BlockHeaderWords;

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

/** `starts` is the event's place in the first link's list. Returns the payload's end. */
function writePayload(job: u32, starts: u32): u32 {
  const linksEnd = linksEndOf(job);
  let to = payloadOf(job);
  for (let link = job + Job.Links; link < linksEnd; link += JobLink.Bytes, starts += BlockLimit.StartsBytes) {
    const frame = load<u32>(starts);
    const sizeBytes = load<u32>(starts, 4) - frame;
    store<u32>(to, load<u32>(link, BlockLink.BlockHeader));
    store<u32>(to, sizeBytes, 4);
    copyFrame(frame, to + BLOCK_HEADER_BYTES, sizeBytes);
    to += BLOCK_HEADER_BYTES + ((sizeBytes + 3) & ~3);
  }
  return to;
}

/** Moves every link past the frames of a round's first `events`. */
function consumeFrames(job: u32, events: u32): void {
  const lastSlot = JobLink.LastFrames + ((load<u32>(job, Job.PreviousL1id) & 1) << 2);
  let starts = load<u32>(job, BlockJob.Starts) + 4 * events;
  for (let link = job + Job.Links; link < linksEndOf(job); link += JobLink.Bytes, starts += BlockLimit.StartsBytes) {
    if (events > 0) store<u32>(link + lastSlot, load<u32>(starts - 4));
    store<u32>(link, load<u32>(starts), JobLink.Frame);
  }
}

/** Builds in rounds: checks each link's next frames, then assembles their events. Returns how many it built. */
function buildWith<Pieces>(job: u32, mostEvents: u32): u32 {
  const allStarts = load<u32>(job, BlockJob.Starts);
  let built: u32 = 0;
  while (true) {
    const l1id = load<u32>(job, Job.PreviousL1id) + 1;
    let events = min<u32>(mostEvents - built, BlockLimit.MostEvents);
    let starts = allStarts;
    store<u32>(job, load<u32>(job, BlockJob.Round) + 1, BlockJob.Round);
    for (let link = job + Job.Links; link < linksEndOf(job); link += JobLink.Bytes, starts += BlockLimit.StartsBytes)
      events = checkTags<Pieces>(job, link, starts, measureFrames<Pieces>(link, l1id, built, events, starts));
    let event: u32 = 0;
    while (event < events && beginEvent(job) && endEvent(job, writePayload(job, allStarts + 4 * event))) event++;
    consumeFrames(job, event);
    built += event;
    if (event < events || events == 0) return built;
  }
}

export function build(job: u32, mostEvents: u32): u32 {
  return load<u32>(job, BlockJob.HasPieces) ? buildWith<bool>(job, mostEvents) : buildWith<u32>(job, mostEvents);
}
