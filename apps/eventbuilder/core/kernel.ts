import { readFileSync } from 'node:fs';
import { SectorLogic } from '../../../libs/formats/sector-logic-frame.js';
import type { DecodedWriter } from '../../../libs/front-ends/sector-logic/writer.js';
import type { Workspace } from '../../../libs/ring/arena.js';
import { Job, JobLink } from './kernel-layout.js';
import { writeKernelTable } from './kernel-table.js';

const MODULE = new WebAssembly.Module(readFileSync(new URL('../kernel/build.wasm', import.meta.url)));
/** The kernel writes eight words at a time, and so a little past the last cell. */
const CELL_ROOM_WORDS = SectorLogic.MaxLinks * SectorLogic.MaxFrameWords + 16;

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
      if (!tables.has(table)) tables.set(table, writeKernelTable(table, workspace));
      return { table: tables.get(table) as number, bits };
    });
  }
}
