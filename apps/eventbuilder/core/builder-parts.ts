import type { Config } from '../../../libs/config/schema.js';
import type { FragmentWriter, FrontEnd } from '../../../libs/front-ends/front-end.js';
import { DecodedWriter, RawWriter } from '../../../libs/front-ends/sector-logic/writer.js';
import type { Log } from '../../../libs/log/log.js';
import { type Arena, Workspace } from '../../../libs/ring/arena.js';
import type { RingReader } from '../../../libs/ring/ring-reader.js';
import { Batch } from './batch.js';
import { Kernel } from './kernel.js';

/** Together just under 4 MiB. */
const BATCHES = 7;
/** The matching looks back this many triggers. */
const HISTORY = 1 << 17;

/** What the builder is given at CONFIGURE, and uses for one run after another. */
export class BuilderParts {
  readonly writer: FragmentWriter;
  readonly batches: Batch[];
  readonly history: Int32Array;
  /** Only Sector Logic has a fast path. */
  readonly kernel?: Kernel;

  /** `rings` are by link, for the enabled ones, and lie in the arena. */
  constructor(
    readonly config: Config,
    readonly frontEnd: FrontEnd,
    readonly rings: ReadonlyMap<number, RingReader>,
    readonly arena: Arena,
    readonly log: Log,
  ) {
    const workspace = new Workspace(arena);
    const writer = (this.writer = frontEnd.createWriter({ config, options: config.frontEndOptions }));
    this.batches = Array.from({ length: BATCHES }, () => new Batch(workspace));
    this.history = workspace.words(HISTORY);
    if (writer instanceof RawWriter) this.kernel = new Kernel(workspace, undefined);
    if (writer instanceof DecodedWriter) this.kernel = new Kernel(workspace, writer);
  }
}
