import { type FragmentSource, Rob, writeRobHeader, writeRodHeader } from '../../../libs/formats/rob.js';
import { linkMasks, Rod } from '../../../libs/formats/rod.js';
import { Job, JobLink } from '../../../libs/kernel/job.js';
import type { Kernel } from '../../../libs/kernel/kernel.js';
import { NO_SLIP } from '../rule/path.js';
import { type Batch, FULL_WORDS } from './batch.js';
import type { History } from './history.js';
import { isSameState, type LastingState, lastingStateOf } from './lasting-state.js';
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

function advance(link: Link, offset: number, padBytes: number, events: number): void {
  link.skipBuilt((link.position + offset - link.ring.offsetOf(link.position)) | 0, padBytes);
  link.goOn(events);
}

interface Board {
  link: Link;
  row: Int32Array;
  index: number;
  /** As the kernel was last told. */
  state?: LastingState;
}

/** Hands the rings' bytes to the kernel, which builds events for as long as nothing changes, and takes note of how far. */
export class FastPath {
  /** Of the events that were built last. */
  flags = 0;
  boards: Board[] = [];
  private disabledMask = 0;

  constructor(
    private readonly kernel: Kernel,
    private readonly history: History,
    private readonly patience: Patience,
    private readonly ttc: Link | undefined,
    run: { source: FragmentSource; maxPayloadWords: number; hasEcr: boolean },
  ) {
    const { job } = kernel;
    writeRobHeader(job, Job.Headers / 4, 0, run.source.sourceId);
    writeRodHeader(job, Job.Headers / 4 + Rob.HeaderWords, run.source, 0, 0, 0);
    job[Job.MaxPayloadBytes / 4] = 4 * run.maxPayloadWords;
    job[Job.HasEcr / 4] = Number(run.hasEcr);
    job[Job.History / 4] = history.words.byteOffset;
    job[Job.HistoryMask / 4] = history.capacity - 1;
  }

  /** By board: its link, or undefined if it is disabled or removed. */
  useLinks(links: (Link | undefined)[]): void {
    const { kernel } = this;
    const present = links.flatMap((link, index) => (link ? { link, index } : []));
    this.disabledMask = links
      .slice(0, Rod.MaskedBoards)
      .reduce((mask, link, board) => mask | (Number(!link) << board), 0);
    this.boards = present.map((board, place) => ({ ...board, row: kernel.row(place) }));
    kernel.job[Job.LinkCount / 4] = present.length;
  }

  /** Returns the number of events built. */
  build(batch: Batch, mostEvents: number): number {
    const { boards, history, kernel, ttc } = this;
    const { job } = kernel;
    if (!this.prepareBoards()) return 0;
    job[Job.Ttc / 4] = ttc ? ttc.ring.offsetOf(ttc.position) : 0;
    job[Job.TtcEnd / 4] = ttc ? endOf(ttc) : 0;
    job[Job.TtcPadBytes / 4] = 0;
    job[Job.PreviousL1id / 4] = history.last.id;
    job[Job.HistoryEnd / 4] = history.count;
    job[Job.Out / 4] = batch.words.byteOffset + 4 * batch.length;
    job[Job.OutFull / 4] = batch.words.byteOffset + 4 * FULL_WORDS;

    const built = kernel.build(mostEvents);
    if (built === 0) return 0;
    for (const { link, row, state } of boards) {
      if (!state?.isAbsent) advance(link, row[JobLink.Frame / 4], row[JobLink.PadBytes / 4], built);
      else {
        link.paths[0].miss(history.count, built);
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
  private prepareBoards(): boolean {
    const { boards, history, kernel, ttc } = this;
    if (ttc && !(ttc.isSteady && ttc.paths[0].offset === NO_SLIP && history.last.known === -1)) return false;
    let [flags, absentMask, hasWitness] = [0, 0, ttc !== undefined];
    for (const [place, board] of boards.entries()) {
      const { link, row, index } = board;
      const state = lastingStateOf(link, this.patience);
      if (!state) return false;
      if (!isSameState(state, board.state)) kernel.describe(place, { index, ...(board.state = state) });
      flags |= state.flags;
      if (state.isAbsent && index < Rod.MaskedBoards) absentMask |= 1 << index;
      hasWitness ||= !state.isAbsent;
      row[JobLink.Frame / 4] = link.ring.offsetOf(link.position);
      row[JobLink.End / 4] = endOf(link);
      row[JobLink.Count / 4] = link.paths[0].count;
      row[JobLink.PadBytes / 4] = 0;
    }
    kernel.job[Job.Flags / 4] = this.flags = flags;
    kernel.job[Job.LinkMasks / 4] = linkMasks(this.disabledMask, absentMask);
    return hasWitness;
  }
}
