import type { Frame, ScanResult } from '../formats/frames/frame.js';
import type { Kernel } from '../kernel/kernel.js';
import type { Workspace } from '../ring/arena.js';
import type { FragmentWriter, FrontEndSetup } from './front-end.js';

/** How one link's bytes make frames, and which ids those have. */
export interface LinkFormat {
  scan(view: DataView, start: number, end: number, frame: Frame): ScanResult;
  /** The widths of the L1ID and frame count, or 0. The count is used only if the L1ID is too short to show losses. */
  readonly l1idBits: number;
  readonly countBits: number;
  readonly hasBcid: boolean;
  /** The link's first frame is the run's first trigger, whatever its id. */
  readonly startsAnywhere: boolean;
  readonly hasPadWords: boolean;
  /** The most bytes that a scan needs to see. */
  readonly maxBytes: number;
  /**
   * Whether a frame may begin at `start`, where `before` ends. For formats in which the header gives the size and data
   * can look like a header.
   */
  beginsAt?(view: DataView, start: number, end: number, before: Frame): 'yes' | 'no' | 'tooEarly';
  /** Whether frames end with a marker. If not, only the next header shows that a frame was not cut. */
  readonly hasEndMark: boolean;
}

/** What the builder needs of a kind of board, beside its writer. */
export interface BuilderSupport {
  /** `board` is its position among the boards of the configuration. */
  formatOf(board: number): LinkFormat;
  /** Set if the boards' trigger numbers just count up, with no ECRs unless a TTC link has them. */
  readonly countsStraightOn?: boolean;
  /** Set if the kind writes its own status words and the last is the orbit, as in the default ones. */
  readonly endsStatusWithOrbit?: boolean;
  readonly maxPayloadWords?: number;
  /** Makes the WebAssembly fast path for clean events. `writer` is the one that `createWriter` has made. */
  createKernel?(setup: FrontEndSetup, writer: FragmentWriter, workspace: Workspace): Kernel;
}
