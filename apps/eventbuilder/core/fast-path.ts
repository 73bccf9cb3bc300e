import { type FragmentSource, Rob, writeRobHeader, writeRodHeader } from '../../../libs/formats/rob.js';
import { Flag, linkMasks, Rod } from '../../../libs/formats/rod.js';
import { Job, JobLink } from '../../../libs/kernel/job.js';
import type { Kernel } from '../../../libs/kernel/kernel.js';
import { NONE } from '../rule/evidence.js';
import type { Batch } from './batch.js';
import { triggersBeforeFrames } from './far-ahead.js';
import type { History } from './history.js';
import { LastingState } from './lasting-state.js';
import type { Link } from './link.js';
import type { Patience } from './patience.js';

/** The offset at which the bytes end that the kernel may read: those of one connection, in one piece. */
function endOf({ ring, position }: Link): number {
  const inOnePiece = ring.contiguousBytesFrom(position);
  // A frame that ends with the piece must not pass for one that nothing follows yet.
  let sizeBytes = inOnePiece < ring.bytesFrom(position) ? inOnePiece - 1 : inOnePiece;
  for (const end of ring.ends) if (((end - position) | 0) >= 0) sizeBytes = Math.min(sizeBytes, (end - position) | 0);
  return ring.offsetOf(position) + sizeBytes;
}

function advance({ link, isDiscarded }: LastingState, offset: number, padBytes: number, events: number): void {
  const position = (link.position + offset - link.ring.offsetOf(link.position)) | 0;
  link.consumeUpTo(position, padBytes, isDiscarded ? 'unusable' : 'built');
  link.goOn(events);
}

/** Hands the rings' bytes to the kernel, which builds events for as long as nothing changes, and takes note of how far. */
export class FastPath {
  /** Of the events that were built last. */
  flags = 0;
  /** Of the links that take part, the TTC link first. */
  states: LastingState[] = [];
  private boards: { state: LastingState; row: Int32Array }[] = [];
  private links: Link[] = [];
  private readonly ttc?: LastingState;
  private disabledMask = 0;

  constructor(
    private readonly kernel: Kernel,
    private readonly history: History,
    private readonly patience: Patience,
    ttc: Link | undefined,
    run: { source: FragmentSource; maxPayloadWords: number; hasEcr: boolean },
  ) {
    const { job } = kernel;
    writeRobHeader(job, Job.Headers / 4, 0, run.source.sourceId);
    writeRodHeader(job, Job.Headers / 4 + Rob.HeaderWords, run.source, 0, 0, 0);
    job[Job.MaxPayloadBytes / 4] = 4 * run.maxPayloadWords;
    job[Job.HasEcr / 4] = Number(run.hasEcr);
    job[Job.History / 4] = history.words.byteOffset;
    job[Job.HistoryMask / 4] = history.capacity - 1;
    this.ttc = ttc && new LastingState(ttc, NONE, (state) => kernel.describeTtc(state));
  }

  /** By board: its link, or undefined if it is disabled or removed. */
  useLinks(links: (Link | undefined)[]): void {
    const { kernel } = this;
    const present = links.flatMap((link, index) => (link ? { link, index } : []));
    this.disabledMask = links
      .slice(0, Rod.MaskedBoards)
      .reduce((mask, link, board) => mask | (Number(!link) << board), 0);
    this.boards = present.map(({ link, index }, place) => ({
      state: new LastingState(link, index, (state) => kernel.describe(place, state)),
      row: kernel.row(place),
    }));
    this.states = [...(this.ttc ? [this.ttc] : []), ...this.boards.map(({ state }) => state)];
    this.links = this.states.map(({ link }) => link);
    kernel.job[Job.LinkCount / 4] = present.length;
  }

  /** Returns the number of events built. */
  build(batch: Batch, mostEvents: number): number {
    const { boards, history, kernel, ttc } = this;
    const { job } = kernel;
    if (!this.prepareLinks()) return 0;
    for (const { state } of boards)
      if (state.isFarAhead) mostEvents = Math.min(mostEvents, triggersBeforeFrames(state.link, history.last.id + 1));
    job[Job.Ttc / 4] = ttc ? ttc.link.ring.offsetOf(ttc.link.position) : 0;
    job[Job.TtcEnd / 4] = ttc ? endOf(ttc.link) : 0;
    job[Job.TtcPadBytes / 4] = 0;
    job[Job.PreviousL1id / 4] = history.last.id;
    job[Job.HistoryEnd / 4] = history.count;
    job[Job.Out / 4] = batch.words.byteOffset + 4 * batch.length;
    job[Job.OutFull / 4] = batch.words.byteOffset + 4 * batch.fullWords;

    const built = kernel.build(mostEvents);
    if (built === 0) return 0;
    for (const { state, row } of boards) {
      const { link } = state;
      if (!state.isAbsent) advance(state, row[JobLink.Frame / 4], row[JobLink.PadBytes / 4], built);
      else {
        link.paths[0].miss(history.count, built);
        if (state.isFarAhead) link.paths[0].lost = link.paths[0].gap;
        link.noteAbsence();
      }
    }
    if (ttc) advance(ttc, job[Job.Ttc / 4], job[Job.TtcPadBytes / 4], built);
    history.noteAppended(built);
    batch.length = ((job[Job.Out / 4] >>> 0) - batch.words.byteOffset) / 4;
    batch.events += built;
    if (this.flags !== 0) batch.flaggedEvents += built;
    return built;
  }

  /** Returns whether every link is in a state that the kernel can go on with, and some link can tell of triggers. */
  private prepareLinks(): boolean {
    const { boards, history, kernel, links, patience, ttc } = this;
    if (ttc && (history.last.known !== -1 || !ttc.update(patience, links))) return false;
    let flags = ttc?.flags ?? 0;
    let absentMask = 0;
    let hasBoard = false;
    for (const { state, row } of boards) {
      const { link, index } = state;
      if (!state.update(patience, links)) return false;
      flags |= state.flags;
      if (state.isAbsent && index < Rod.MaskedBoards) absentMask |= 1 << index;
      hasBoard ||= !state.isAbsent;
      row[JobLink.Frame / 4] = link.ring.offsetOf(link.position);
      row[JobLink.End / 4] = endOf(link);
      row[JobLink.Count / 4] = link.paths[0].count;
      row[JobLink.PadBytes / 4] = 0;
    }
    kernel.job[Job.Flags / 4] = this.flags = flags;
    kernel.job[Job.LinkMasks / 4] = linkMasks(this.disabledMask, absentMask);
    // Without the TTC frame, the slow path keeps a disputed BCID out of the history.
    if (ttc?.isDiscarded && flags & Flag.BcidMismatch) return false;
    return hasBoard || ttc?.flags === 0;
  }
}
