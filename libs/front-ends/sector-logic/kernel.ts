import { boardsOf } from '../../schema/links.js';
import type { Config, LinkConfig } from '../../schema/config.js';
import { SectorLogic } from '../../formats/frames/sector-logic-frame.js';
import { Kernel, type KernelBoard } from '../../kernel/kernel.js';
import type { Workspace } from '../../ring/arena.js';
import type { FragmentWriter } from '../front-end.js';
import { CellJob, CellLink, KernelLimit, DecodedCell } from './kernel-layout.js';
import { writeKernelTable } from './kernel-table.js';
import { DecodedWriter } from './writer.js';

/** The kernel writes eight words at a time, and so a little past the last cell. */
const CELL_ROOM_WORDS = SectorLogic.MaxLinks * SectorLogic.MaxFrameWords + 16;

export class SectorLogicKernel extends Kernel {
  private readonly boards: LinkConfig[];
  /** Each board's cell table and shared word bits. Empty for the raw payload. */
  private readonly decodings: { table: number; bits: number }[];

  constructor({ links }: Config, writer: FragmentWriter, workspace: Workspace) {
    super(new URL('./assembly/build.wasm', import.meta.url), SectorLogic.MaxLinks, workspace);
    const isDecoded = writer instanceof DecodedWriter;
    const tables = new Map<Int32Array, number>();
    this.boards = boardsOf(links);
    this.job[CellJob.Cells / 4] = isDecoded ? workspace.words(CELL_ROOM_WORDS).byteOffset : 0;
    this.job[CellJob.DecodedCell / 4] = isDecoded
      ? workspace.words((KernelLimit.Cells * DecodedCell.Bytes) / 4).byteOffset
      : 0;
    this.decodings = (isDecoded ? writer.decodings : []).map(({ table, bits }) => {
      if (!tables.has(table)) tables.set(table, writeKernelTable(table, workspace));
      return { table: tables.get(table) as number, bits };
    });
  }

  protected describeOwn(place: number, { index, otherId }: KernelBoard): void {
    const row = this.rows[place];
    const { table = 0, bits = 0 } = this.decodings.at(index) ?? {};
    row[CellLink.Slid / 4] = otherId ?? this.boards[index].slid ?? 0;
    row[CellLink.Table / 4] = table;
    row[CellLink.Flip / 4] = table === 0 ? 0 : (SectorLogic.DataMark ^ place) << 28;
    row[CellLink.BoardBits / 4] = bits;
  }
}
