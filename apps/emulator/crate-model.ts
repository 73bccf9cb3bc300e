import type { Trigger } from '../../libs/formats/trigger.js';
import type { FragmentView } from '../../libs/formats/fragment.js';
import type { FrameIds } from '../../libs/front-ends/front-end.js';
import type { TriggerBurst } from './trigger-source.js';

/**
 * What the boards of a crate send at one occupancy. Their data follow from the seed and each event's number alone,
 * so a check in another process can make the same model and know what was sent.
 */
export interface CrateModel {
  readonly maxFrameBytes: number;
  /** Both return the offset after what they wrote. */
  writeFrames(board: number, burst: TriggerBurst, view: DataView, at: number): number;
  writeFrame(board: number, ids: FrameIds, event: number, view: DataView, at: number): number;
  /** The boards that the fragment says gave no data, and those that it says are disabled, as masks. */
  absentBoards(fragment: FragmentView): number;
  disabledBoards(fragment: FragmentView): number;
  orbitOf(fragment: FragmentView): number;
  /** These do beforehand what would slow down the first frames, or the first check. */
  prepareFrames(): void;
  prepareCheck(): void;
  /** Whether the payload is that of the boards in `present`. Those in `misnamed` sent another board's id. */
  hasRightPayload(fragment: FragmentView, trigger: Trigger, event: number, present: number, misnamed: number): boolean;
}

/** The id that a board gives under the `slid` fault. */
export function wrongBoardId(boardId: number): number {
  return boardId ^ 1;
}

const BOARD_STRIDE = 167;

/** The data of a model repeat. Each board goes through the `count` patterns from a place of its own. */
export function patternOf(event: number, board: number, count: number): number {
  return (event + BOARD_STRIDE * board) % count;
}
