import { boardsOf } from '../../schema/links.js';
import type { Config, LinkConfig } from '../../schema/config.js';
import { SectorLogic } from '../../formats/frames/sector-logic-frame.js';
import { Kernel, type KernelBoard } from '../../kernel/kernel.js';
import type { Workspace } from '../../ring/arena.js';
import type { FragmentWriter } from '../front-end.js';
import { CellIndex, CellJob, CellLink, CellNotes } from './kernel-layout.js';
import { writeKernelRows } from './kernel-table.js';
import { DecodedWriter } from './writer.js';

/** The kernel writes eight words at a time, and so a little past the last cell. */
const CELL_ROOM_WORDS = SectorLogic.MaxLinks * SectorLogic.MaxFrameWords + 16;

export class SectorLogicKernel extends Kernel {
  private readonly boards: LinkConfig[];
  /** The bits that each board's words share. Empty for the raw payload. */
  private readonly boardBits: number[] = [];

  constructor({ links }: Config, writer: FragmentWriter, workspace: Workspace) {
    super(new URL('./assembly/build.wasm', import.meta.url), SectorLogic.MaxLinks, workspace);
    this.boards = boardsOf(links);
    if (!(writer instanceof DecodedWriter)) return;
    // No cell can be decoded, until its row is written.
    const table = workspace.words(CellIndex.Bytes / 4).fill(-1);
    this.job[CellJob.Notes / 4] = workspace.words(CellNotes.Cells / 4 + CELL_ROOM_WORDS).byteOffset;
    this.job[CellJob.Table / 4] = table.byteOffset;
    this.boardBits = writer.decodings.map(({ bits }) => bits);
    const maps = new Map(writer.decodings.map((decoding, board) => [this.boards[board].kind, decoding.table]));
    for (const [kind, map] of maps) writeKernelRows(map, kind === 'forward', table);
  }

  protected describeOwn(place: number, { index, otherId }: KernelBoard): void {
    const { job, rows, boardBits } = this;
    rows[place][CellLink.Slid / 4] = otherId ?? this.boards[index].slid ?? 0;
    rows[place][CellLink.Flip / 4] = boardBits.length === 0 ? 0 : (SectorLogic.DataMark ^ place) << 28;
    new Uint8Array(job.buffer, job.byteOffset + CellJob.BoardBytes)[place] = boardBits[index] >>> 24;
  }
}
