import { LinkStanding } from '../../../libs/runtime/counters/layouts.js';
import { type FragmentSource, Rob, writeRobHeader, writeRodHeader } from '../../../libs/formats/rob.js';
import { Flag, linkMasks, Rod } from '../../../libs/formats/rod.js';
import { TtcFrame } from '../../../libs/formats/frames/ttc-frame.js';
import { Job, JobLink } from '../../../libs/kernel/job.js';
import { ANY_OFFSET, type Kernel, type KernelBoard } from '../../../libs/kernel/kernel.js';
import type { Batch } from '../assembly/batch.js';
import type { LinkInput, LinkData } from '../assembly/link-data.js';
import type { FoundFrame } from '../framing/frame-finder.js';
import type { Matcher } from '../matching/matcher.js';
import type { History } from '../matching/triggers.js';
import { repeatableEvents, noteRepeated } from './repeats.js';

export interface KernelRun {
  source: FragmentSource;
  maxPayloadWords: number;
  ttc: LinkData | undefined;
  boards: readonly LinkData[];
}

const inputOf = ({ input }: LinkData): LinkInput => input as LinkInput;

/** Runs the WebAssembly kernel (the fast path) for as long as every link behaves as it did in the last event. */
export class KernelDriver {
  /** The flags of the events that the kernel built last. */
  flags = 0;
  /** The boards that are neither disabled nor removed. */
  private boards: readonly LinkData[] = [];
  /** The TTC link, if there is one, and then `boards`. */
  private links: readonly LinkData[] = [];
  private hasEventToRepeat = false;
  private isDescribed = false;

  constructor(
    private readonly kernel: Kernel,
    private readonly matcher: Matcher,
    private readonly history: History,
    private readonly run: KernelRun,
  ) {
    const { job } = kernel;
    writeRobHeader(job, Job.Headers / 4, 0, run.source.sourceId);
    writeRodHeader(job, Job.Headers / 4 + Rob.HeaderWords, run.source, 0, 0, 0);
    job[Job.MaxPayloadBytes / 4] = 4 * run.maxPayloadWords;
    job[Job.HasEcr / 4] = Number(history.hasEcr);
    job[Job.History / 4] = history.words.byteOffset;
    job[Job.HistoryMask / 4] = history.capacity - 1;
  }

  /** Call after links are removed, restored or reset. The kernel then waits for a new event to repeat. */
  useLinks(): void {
    const { ttc, boards } = this.run;
    this.boards = boards.filter(({ input }) => input && input.link.standing !== LinkStanding.Removed);
    this.links = ttc ? [ttc, ...this.boards] : this.boards;
    this.kernel.job[Job.LinkCount / 4] = this.boards.length;
    this.hasEventToRepeat = false;
  }

  /** Call after JavaScript has built an event, which becomes the one that the kernel repeats. */
  noteEvent(): void {
    this.hasEventToRepeat = true;
    this.isDescribed = false;
  }

  /** Returns the number of events built. */
  build(batch: Batch, mostEvents: number): number {
    const events = this.hasEventToRepeat ? this.eventsToRepeat(mostEvents) : 0;
    if (events === 0) return 0;
    if (!this.isDescribed) this.describeLinks();
    this.writeJob(batch);
    const built = this.kernel.build(events);
    if (built === 0) return 0;
    this.takeFrames(built);
    noteRepeated(built, this.matcher, this.history);
    batch.length = ((this.kernel.job[Job.Out / 4] >>> 0) - batch.words.byteOffset) / 4;
    batch.events += built;
    if (this.flags !== 0) batch.flaggedEvents += built;
    return built;
  }

  private eventsToRepeat(most: number): number {
    let isAnyInStep = false;
    for (const data of this.links) {
      const { link, queue } = inputOf(data);
      if (data.isDisabled || data.isConnected !== queue.isOpen || (data.frame && queue.isAtBreak)) return 0;
      if (!this.kernel.takesWrongIds && data.frame && !link.isTrusted) return 0;
      most = Math.min(most, repeatableEvents(link, this.matcher, this.history));
      if (most === 0) return 0;
      if (link.givesFrame && !link.isInStep) most = repeatableFrames(data, most);
      else if (link.givesFrame && !data.frame) return 0;
      else if (link.givesFrame) isAnyInStep = true;
      else if (!link.isTtc && queue.sendsJunk !== ((data.lastingFlags & Flag.Corrupt) !== 0)) return 0;
    }
    return isAnyInStep ? most : 0;
  }

  private describeLinks(): void {
    const { kernel, boards } = this;
    const { ttc } = this.run;
    let [disabled, absent] = [0, 0];
    for (const data of this.run.boards.slice(0, Rod.MaskedBoards)) {
      if (data.isDisabled) disabled |= 1 << data.index;
      else if (!data.frame) absent |= 1 << data.index;
    }
    this.flags = ttc?.lastingFlags ?? 0;
    const described = boards.map((data): KernelBoard => {
      const { origin, offset, isInStep } = inputOf(data).link;
      const isTagOff = data.isBcidTagOff || (!isInStep && (data.lastingFlags & Flag.BcidMismatch) !== 0);
      this.flags |= data.lastingFlags;
      return {
        index: data.index,
        isConnected: data.isConnected,
        errors: data.errors,
        otherId: data.otherId,
        flags: data.lastingFlags,
        isAbsent: !data.frame,
        isInStep,
        origin,
        l1idOffset: offset.l1id,
        bcidOffset: isTagOff ? ANY_OFFSET : isInStep ? offset.bcid : 0,
      };
    });
    kernel.describe(described, this.flags, linkMasks(disabled, absent));
    kernel.job[Job.TtcBcidOffset / 4] = ttc ? inputOf(ttc).link.offset.bcid : 0;
    this.isDescribed = true;
  }

  private writeJob(batch: Batch): void {
    const { job } = this.kernel;
    for (let place = 0; place < this.boards.length; place++) {
      const [{ queue, link }, row] = [inputOf(this.boards[place]), this.kernel.rows[place]];
      row[JobLink.Frame / 4] = queue.ring.offsetOf(queue.position);
      row[JobLink.End / 4] = queue.endOfPiece;
      row[JobLink.Count / 4] = link.nextCount;
      row[JobLink.PadBytes / 4] = 0;
    }
    const ttc = this.run.ttc?.frame && inputOf(this.run.ttc).queue;
    job[Job.Ttc / 4] = ttc ? ttc.ring.offsetOf(ttc.position) : 0;
    job[Job.TtcEnd / 4] = ttc ? ttc.endOfPiece : 0;
    job[Job.TtcPadBytes / 4] = 0;
    job[Job.PreviousL1id / 4] = this.history.lastId;
    job[Job.HistoryEnd / 4] = this.history.count;
    job[Job.Out / 4] = batch.words.byteOffset + 4 * batch.length;
    job[Job.OutFull / 4] = batch.words.byteOffset + 4 * batch.fullWords;
  }

  private takeFrames(built: number): void {
    const { job } = this.kernel;
    const lastFrame = JobLink.LastFrames / 4 + (job[Job.PreviousL1id / 4] & 1);
    let place = 0;
    for (const data of this.links) {
      const { queue, link, faults } = inputOf(data);
      const row = link.isTtc ? undefined : this.kernel.rows[place++];
      const end = row ? row[JobLink.Frame / 4] : job[Job.Ttc / 4];
      const sizeBytes = (end - queue.ring.offsetOf(queue.position)) | 0;
      if (data.frame && row) queue.takeBuilt(sizeBytes, row[JobLink.PadBytes / 4], (end - row[lastFrame]) | 0);
      else if (data.frame) queue.takeBuilt(sizeBytes, job[Job.TtcPadBytes / 4], TtcFrame.Bytes);
      else if (link.givesFrame) for (let frame = 0; frame < built; frame++) queue.take('unusable');
      for (const kind of data.lastingFaults) faults.repeat(kind, built);
      data.flags = data.lastingFlags;
    }
  }
}

/** How many of an out-of-step link's next frames, up to `most`, would be handled just like its last. */
function repeatableFrames(data: LinkData, most: number): number {
  const { queue, link } = inputOf(data);
  const last = queue.peek(-1) as FoundFrame;
  // The kernel cannot use a TTC frame whose BCID is arbitrary.
  if (link.isTtc && data.frame) return 0;
  for (let index = 0; index < most; index++) {
    const { scan, errors, isAfterBreak, isSuspect } = queue.peek(index) as FoundFrame;
    if (scan !== last.scan || errors !== last.errors || (data.frame && (isAfterBreak || isSuspect))) return index;
  }
  return most;
}
