import type { Frame, ScanResult } from '../formats/frames/frame.js';
import type { Kernel } from '../kernel/kernel.js';
import type { Workspace } from '../ring/arena.js';
import type { FragmentWriter, FrontEndSetup } from './front-end.js';

/** How one link's bytes make frames, and which ids those have. */
export interface LinkFormat {
  scan(view: DataView, start: number, end: number, frame: Frame): ScanResult;
  /** Either may be 0. A count is kept only where the L1ID is too short to tell how many frames are lost. */
  readonly l1idBits: number;
  readonly countBits: number;
  readonly hasBcid: boolean;
  /** The link's first frame is the run's first trigger, whatever its id. */
  readonly startsAnywhere: boolean;
  readonly hasPadWords: boolean;
  /** The most that a scan needs to see. */
  readonly maxBytes: number;
  /**
   * For frames whose header gives their size, and which data can pass for: whether a frame may begin at `start`.
   * `before` is the frame that ends there.
   */
  beginsAt?(view: DataView, start: number, end: number, before: Frame): 'yes' | 'no' | 'tooEarly';
  /** If not, only the header after a frame shows that it was not cut. */
  readonly hasEndMark: boolean;
}

/** What the builder needs of a kind of board, beside its writer. */
export interface BuilderSupport {
  /** `board` is its position among the boards of the configuration. */
  formatOf(board: number): LinkFormat;
  /** Set if its boards number their triggers straight on, with no ECRs unless a TTC link has them. */
  readonly countsStraightOn?: boolean;
  /** Set if it has status words of its own, and the last is the orbit, as in the default ones. */
  readonly endsStatusWithOrbit?: boolean;
  readonly maxPayloadWords?: number;
  /** What builds its clean events at full speed. `writer` is the one that `createWriter` has made. */
  createKernel?(setup: FrontEndSetup, writer: FragmentWriter, workspace: Workspace): Kernel;
}
