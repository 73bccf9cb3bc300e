import { isTtc } from '../../../libs/schema/links.js';
import type { Config } from '../../../libs/schema/config.js';
import type { LinkFormat } from '../../../libs/front-ends/builder-support.js';
import type { FragmentWriter } from '../../../libs/front-ends/front-end.js';
import type { Kind } from '../../../libs/front-ends/kind.js';
import type { Kernel } from '../../../libs/kernel/kernel.js';
import type { Log } from '../../../libs/runtime/log/log.js';
import { type Arena, Workspace } from '../../../libs/ring/arena.js';
import type { RingReader } from '../../../libs/ring/ring-reader.js';
import { Batch } from '../assembly/batch.js';
import { formatsOf } from '../framing/link-formats.js';

/** Only small ones are all on their way at once. The output queue limits their bytes. */
const BATCHES = 5;
const USUAL_PAYLOAD_WORDS = 1 << 16;
/** How many built triggers the matcher remembers. */
const HISTORY = 1 << 17;

/** What the builder is given at CONFIGURE, and uses for one run after another. */
export class BuilderParts {
  /** Each link's frame format, by its index in the configuration. */
  readonly formats: LinkFormat[];
  readonly writer: FragmentWriter;
  /** The hard limit on a payload's size, whatever the configuration says. */
  readonly payloadRoomWords: number;
  /** Whether each fragment's last status word is its trigger's orbit. */
  readonly hasOrbits: boolean;
  readonly batches: Batch[];
  readonly history: Int32Array;
  readonly kernel?: Kernel;
  readonly workspace: Workspace;

  /** `rings` has each enabled link's ring, by link index. They lie in `arena`. */
  constructor(
    readonly config: Config,
    readonly kind: Kind,
    readonly rings: ReadonlyMap<number, RingReader>,
    readonly arena: Arena,
    readonly log: Log,
  ) {
    const workspace = (this.workspace = new Workspace(arena));
    const setup = { config, options: config.frontEndOptions };
    this.formats = formatsOf(config.links, kind);
    for (const [link, ring] of rings) ring.keepInOnePiece(this.formats[link].maxBytes);
    this.writer = kind.createWriter(setup);
    this.hasOrbits = isTtc(config.links[0]) && (!this.writer.writeStatus || kind.endsStatusWithOrbit === true);
    this.payloadRoomWords = kind.maxPayloadWords ?? USUAL_PAYLOAD_WORDS;
    this.batches = Array.from({ length: BATCHES }, () => new Batch(workspace, this.payloadRoomWords));
    this.history = workspace.words(2 * HISTORY);
    this.kernel = kind.createKernel?.(setup, this.writer, workspace);
  }
}
