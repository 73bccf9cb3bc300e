import { type FragmentSource, Rob, writeRobHeader, writeRodHeader } from '../../../libs/formats/rob.js';
import { linkMasks } from '../../../libs/formats/rod.js';
import { SectorLogic } from '../../../libs/formats/sector-logic-frame.js';
import { type Batch, FULL_WORDS } from './batch.js';
import type { BoardLink } from './board-link.js';
import { Job, JobLink } from './kernel-layout.js';
import type { Kernel } from './kernel.js';
import type { TriggerQueue } from './trigger-queue.js';

const linkAt = (index: number): number => (Job.Links + index * JobLink.Bytes) / 4;

/** Hands the rings' bytes to the kernel, which builds events for as long as all is well, and takes note of how far. */
export class FastPath {
  private links: BoardLink[] = [];

  constructor(
    private readonly kernel: Kernel,
    private readonly triggers: TriggerQueue,
    source: FragmentSource,
    maxPayloadWords: number,
  ) {
    const { job } = kernel;
    writeRobHeader(job, Job.Headers / 4, 0, source.sourceId);
    writeRodHeader(job, Job.Headers / 4 + Rob.HeaderWords, source, 0, 0, 0);
    job[Job.MaxPayloadBytes / 4] = 4 * maxPayloadWords;
    job[Job.History / 4] = triggers.built.keys.byteOffset;
    job[Job.HistoryMask / 4] = triggers.built.capacity - 1;
  }

  /** By board: its link, or undefined if it is disabled or removed. */
  useLinks(links: (BoardLink | undefined)[]): void {
    const { job, decodings } = this.kernel;
    let disabledMask = 0;
    this.links = [];
    for (const [board, link] of links.entries()) {
      if (!link) {
        disabledMask |= 1 << board;
        continue;
      }
      const index = this.links.push(link) - 1;
      const at = linkAt(index);
      const { table = 0, bits = 0 } = decodings.at(board) ?? {};
      job[at + JobLink.Slid / 4] = link.config.slid ?? 0;
      job[at + JobLink.Table / 4] = table;
      job[at + JobLink.Flip / 4] = table === 0 ? 0 : (SectorLogic.DataMark ^ index) << 28;
      job[at + JobLink.BoardBits / 4] = bits;
    }
    job[Job.LinkCount / 4] = this.links.length;
    job[Job.LinkMasks / 4] = linkMasks(disabledMask, 0);
  }

  /** Returns the number of events built. */
  build(batch: Batch, mostEvents: number): number {
    const { links, triggers, kernel } = this;
    const { job } = kernel;
    for (let index = 0; index < links.length; index++) {
      const { ring, position, isInGoodStanding } = links[index];
      if (!isInGoodStanding) return 0;
      job[linkAt(index) + JobLink.Frame / 4] = ring.offsetOf(position);
      job[linkAt(index) + JobLink.End / 4] = ring.offsetOf(position) + ring.contiguousBytesFrom(position);
    }
    const ttc = triggers.ring.offsetOf(triggers.builtPosition);
    job[Job.Ttc / 4] = ttc;
    job[Job.TtcEnd / 4] = ttc + triggers.contiguousUnbuiltBytes;
    job[Job.PreviousL1id / 4] = triggers.previousL1id;
    job[Job.HistoryEnd / 4] = triggers.built.end;
    job[Job.Out / 4] = batch.words.byteOffset + 4 * batch.length;
    job[Job.OutFull / 4] = batch.words.byteOffset + 4 * FULL_WORDS;

    const built = kernel.build(job.byteOffset, mostEvents);
    if (built === 0) return 0;
    for (let index = 0; index < links.length; index++) {
      const link = links[index];
      link.position = (link.position + job[linkAt(index) + JobLink.Frame / 4] - link.ring.offsetOf(link.position)) | 0;
    }
    triggers.markBuiltInPlace(built, job[Job.Ttc / 4] - ttc, job[Job.PreviousL1id / 4]);
    batch.length = (job[Job.Out / 4] - batch.words.byteOffset) / 4;
    batch.events += built;
    return built;
  }
}
