import { type FragmentSource, Rob, writeRobHeader, writeRodHeader } from '../../../libs/formats/rob.js';
import { Flag, linkMasks, Rod } from '../../../libs/formats/rod.js';
import { Job, JobLink } from '../../../libs/kernel/job.js';
import type { Kernel } from '../../../libs/kernel/kernel.js';
import type { Batch } from './batch.js';
import type { History } from './history.js';
import type { Stretch } from './stretch.js';
import type { Tally } from './tally.js';

export interface KernelRun {
  source: FragmentSource;
  maxPayloadWords: number;
  hasEcr: boolean;
}

/** Has a kind's WebAssembly kernel build a stretch of events: it writes the job, and reads back how far that got. */
export class KernelDriver {
  private rows: Int32Array[] = [];
  private disabledMask = 0;

  constructor(
    readonly kernel: Kernel,
    private readonly history: History,
    private readonly tally: Tally,
    { source, maxPayloadWords, hasEcr }: KernelRun,
  ) {
    const { job } = kernel;
    writeRobHeader(job, Job.Headers / 4, 0, source.sourceId);
    writeRodHeader(job, Job.Headers / 4 + Rob.HeaderWords, source, 0, 0, 0);
    job[Job.MaxPayloadBytes / 4] = 4 * maxPayloadWords;
    job[Job.HasEcr / 4] = Number(hasEcr);
    job[Job.History / 4] = history.words.byteOffset;
    job[Job.HistoryMask / 4] = history.capacity - 1;
  }

  /** By board: whether it takes part. */
  useBoards(areInUse: readonly boolean[]): void {
    const masked = areInUse.slice(0, Rod.MaskedBoards);
    this.disabledMask = masked.reduce((mask, isInUse, board) => mask | (Number(!isInUse) << board), 0);
    this.rows = areInUse.filter(Boolean).map((_, place) => this.kernel.row(place));
    this.kernel.job[Job.LinkCount / 4] = this.rows.length;
  }

  /** Returns the number of events built. */
  build(batch: Batch, stretch: Stretch): number {
    const { history, kernel, rows } = this;
    const { boards, ttc, flags } = stretch;
    // Without the TTC frame, a disputed BCID must be kept out of the history, which the kernel cannot do.
    if (ttc?.isDiscarded && flags & Flag.BcidMismatch) return 0;
    this.writeJob(batch, stretch);
    const built = kernel.build(stretch.mostEvents);
    if (built === 0) return 0;
    for (let place = 0; place < boards.length; place++)
      boards[place].moveTo(rows[place][JobLink.Frame / 4] >>> 0, rows[place][JobLink.PadBytes / 4]);
    ttc?.moveTo(kernel.job[Job.Ttc / 4] >>> 0, kernel.job[Job.TtcPadBytes / 4]);
    history.noteAppended(built);
    batch.length = ((kernel.job[Job.Out / 4] >>> 0) - batch.words.byteOffset) / 4;
    batch.events += built;
    if (flags !== 0) batch.flaggedEvents += built;
    this.tally.noteAlike(built, history.last.id, flags, stretch.states);
    return built;
  }

  private writeJob(batch: Batch, { boards, ttc, flags, onlyBcid }: Stretch): void {
    const { job } = this.kernel;
    let absentMask = 0;
    for (let place = 0; place < boards.length; place++) {
      const [state, row] = [boards[place], this.rows[place]];
      if (state.isAbsent && state.index < Rod.MaskedBoards) absentMask |= 1 << state.index;
      row[JobLink.Frame / 4] = state.at;
      row[JobLink.End / 4] = state.end;
      row[JobLink.Count / 4] = state.link.paths[0].count;
      row[JobLink.PadBytes / 4] = 0;
    }
    job[Job.Flags / 4] = flags;
    job[Job.LinkMasks / 4] = linkMasks(this.disabledMask, absentMask);
    job[Job.OnlyBcid / 4] = onlyBcid;
    job[Job.Ttc / 4] = ttc?.at ?? 0;
    job[Job.TtcEnd / 4] = ttc?.end ?? 0;
    job[Job.TtcPadBytes / 4] = 0;
    job[Job.PreviousL1id / 4] = this.history.last.id;
    job[Job.HistoryEnd / 4] = this.history.count;
    job[Job.Out / 4] = batch.words.byteOffset + 4 * batch.length;
    job[Job.OutFull / 4] = batch.words.byteOffset + 4 * batch.fullWords;
  }
}
