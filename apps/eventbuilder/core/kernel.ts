import { readFileSync } from 'node:fs';
import { CellRow, Track, trackLayoutOf } from '../../../libs/formats/cell-decoder.js';
import { SectorLogic } from '../../../libs/formats/sector-logic-frame.js';
import type { DecodedWriter } from '../../../libs/front-ends/sector-logic/writer.js';
import type { Workspace } from '../../../libs/ring/arena.js';
import { Job, JobLink, KernelCell } from './kernel-layout.js';

const MODULE = new WebAssembly.Module(readFileSync(new URL('../kernel/build.wasm', import.meta.url)));
/** The kernel writes eight words at a time, and so a little past the last cell. */
const CELL_ROOM_WORDS = SectorLogic.MaxLinks * SectorLogic.MaxFrameWords + 16;
const PRESENCE_BIT = 1 << 16;

function writeKernelTable(cellTable: Int32Array, room: Int32Array): number {
  const view = new DataView(room.buffer, room.byteOffset);
  for (let row = 0; row < CellRow.Count; row++) {
    const [template, mask, triple] = cellTable.subarray(row * CellRow.Words);
    if (mask === 0 && triple < 0) continue;
    const track = triple < 0 ? undefined : trackLayoutOf(template);
    const at = row * KernelCell.Bytes;
    view.setInt32(at + KernelCell.PairTemplate, template, true);
    view.setInt32(at + KernelCell.PairTemplate + 4, template + Track.ToAngle, true);
    view.setInt32(at + KernelCell.PairMask, track?.positionMask ?? mask, true);
    view.setInt32(at + KernelCell.PairMask + 4, track?.angleMask ?? 0, true);
    view.setUint8(at + KernelCell.AngleShift, 32 - (track?.angleShift ?? 0));
    view.setUint8(at + KernelCell.Place, track ? row - triple : 0);
    view.setUint8(at + KernelCell.OutBytes, track ? 8 : 4);
    view.setInt32(at + KernelCell.Presence, track ? 0 : PRESENCE_BIT, true);
  }
  return room.byteOffset;
}

/** The WebAssembly kernel of the fast path, with its job and its tables. It is set up once, at CONFIGURE. */
export class Kernel {
  readonly job: Int32Array;
  /** For each board of the configuration. Empty for the raw payload. */
  readonly decodings: { table: number; bits: number }[];
  readonly build: (job: number, mostEvents: number) => number;

  constructor(workspace: Workspace, decoded: DecodedWriter | undefined) {
    const { exports } = new WebAssembly.Instance(MODULE, { env: { memory: workspace.arena } });
    this.build = (exports as Pick<Kernel, 'build'>).build;
    this.job = workspace.words((Job.Links + SectorLogic.MaxLinks * JobLink.Bytes) / 4);
    this.job[Job.Cells / 4] = decoded ? workspace.words(CELL_ROOM_WORDS).byteOffset : 0;
    const tables = new Map<Int32Array, number>();
    this.decodings = (decoded?.decodings ?? []).map(({ table, bits }) => {
      if (!tables.has(table)) tables.set(table, writeKernelTable(table, workspace.words((CellRow.Count * KernelCell.Bytes) / 4)));
      return { table: tables.get(table) as number, bits };
    });
  }
}
