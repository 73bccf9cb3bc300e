/** What a scan finds out about one frame of a board. */
export interface Frame {
  /** As many low bits of the L1ID as the board sends. */
  l1id: number;
  bcid: number;
  /** True before each scan. A frame without ids is taken to be the next trigger's. */
  hasIds: boolean;
  /** The id that the board gives itself, such as its SLID. */
  boardId: number;
  /** @internal The board's own count of its frames. */
  count: number;
  sizeBytes: number;
  /** For a damaged frame: what it has, as in "no footer after its data". */
  problem: string;
  /** Error bits of the front end's own, for its status words. 0 before each scan. */
  errors: number;
}

/**
 * - `whole`: a good frame starts here.
 * - `incomplete`: what has come so far could still become one.
 * - `noHeader`: no frame starts here.
 * - `damaged`, `tooLong`: a frame starts here, but its data cannot be used. Give its ids if they are known.
 */
export type ScanResult = 'whole' | 'incomplete' | 'noHeader' | 'damaged' | 'tooLong';
