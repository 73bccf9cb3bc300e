import { type FragmentSource, Rob, writeRobHeader, writeRodHeader } from '../../../libs/formats/rob.js';
import { linkMasks, Rod } from '../../../libs/formats/rod.js';
import { Job, JobLink } from '../../../libs/kernel/job.js';
import type { Kernel } from '../../../libs/kernel/kernel.js';
import { type Batch, FULL_WORDS } from './batch.js';
import type { History } from './history.js';
import type { Link } from './link.js';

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

/** Hands the rings' bytes to the kernel, which builds events for as long as all is well, and takes note of how far. */
export class FastPath {
  private boards: { link: Link; row: Int32Array; index: number; origin?: number }[] = [];

  constructor(
    private readonly kernel: Kernel,
    private readonly history: History,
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
    const disabledMask = links
      .slice(0, Rod.MaskedBoards)
      .reduce((mask, link, board) => mask | (Number(!link) << board), 0);
    this.boards = present.map((board, place) => ({ ...board, row: kernel.row(place) }));
    kernel.job[Job.LinkCount / 4] = present.length;
    kernel.job[Job.LinkMasks / 4] = linkMasks(disabledMask, 0);
  }

  /** Returns the number of events built. */
  build(batch: Batch, mostEvents: number): number {
    const { boards, history, kernel, ttc } = this;
    const { job } = kernel;
    if (!(ttc ? ttc.isFaultless && history.last.known === -1 : boards.length > 0)) return 0;
    for (let place = 0; place < boards.length; place++) {
      const board = boards[place];
      const { link, row } = board;
      if (!link.isFaultless) return 0;
      if (board.origin !== link.origin)
        kernel.describe(place, { index: board.index, origin: (board.origin = link.origin ?? 0) });
      row[JobLink.Frame / 4] = link.ring.offsetOf(link.position);
      row[JobLink.End / 4] = endOf(link);
      row[JobLink.Count / 4] = link.paths[0].count;
      row[JobLink.PadBytes / 4] = 0;
    }
    job[Job.Ttc / 4] = ttc ? ttc.ring.offsetOf(ttc.position) : 0;
    job[Job.TtcEnd / 4] = ttc ? endOf(ttc) : 0;
    job[Job.TtcPadBytes / 4] = 0;
    job[Job.PreviousL1id / 4] = history.last.id;
    job[Job.HistoryEnd / 4] = history.count;
    job[Job.Out / 4] = batch.words.byteOffset + 4 * batch.length;
    job[Job.OutFull / 4] = batch.words.byteOffset + 4 * FULL_WORDS;

    const built = kernel.build(mostEvents);
    if (built === 0) return 0;
    for (const { link, row } of boards) advance(link, row[JobLink.Frame / 4], row[JobLink.PadBytes / 4], built);
    if (ttc) advance(ttc, job[Job.Ttc / 4], job[Job.TtcPadBytes / 4], built);
    history.noteAppended(built);
    batch.length = ((job[Job.Out / 4] >>> 0) - batch.words.byteOffset) / 4;
    batch.events += built;
    return built;
  }
}
