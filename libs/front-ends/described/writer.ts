/**
 * For each board that is not disabled or removed, even if it gave nothing:
 *
 *     word 0   31:16 the board's position, 15:0 the flags that it caused
 *     word 1   the frame's size in bytes, or 0
 *              the frame's bytes as they came, filled with zeros to a whole word
 */
import { Described } from '../../formats/frames/board-description.js';
import type { FrameLayout } from '../../formats/frames/described-frame.js';
import type { BoardData, FragmentWriter, MatchedEvent, WordList } from '../front-end.js';
import { checkTag, type Tag } from './tags.js';

export class BlockWriter implements FragmentWriter {
  readonly rodVersion = Described.RodVersion;

  /** `layouts` are by board. */
  constructor(
    private readonly tags: readonly Tag[],
    private readonly layouts: readonly FrameLayout[],
  ) {}

  writePayload(event: MatchedEvent, payload: WordList): void {
    const { boards, view } = event;
    for (const tag of this.tags) checkTag(tag, event);
    for (const board of boards) if (board.frame) this.checkErrors(board, view);
    for (const { index, isDisabled, flags, frame, start } of boards) {
      if (isDisabled) continue;
      const end = start + (frame?.sizeBytes ?? 0);
      payload.push((index << 16) | flags);
      payload.push(end - start);
      for (let at = start; at < end; at += 4) {
        const word = view.getInt32(at, true);
        payload.push(at + 4 <= end ? word : word & ((1 << (8 * (end - at))) - 1));
      }
    }
  }

  private checkErrors(board: BoardData, view: DataView): void {
    const { errors } = this.layouts[board.index];
    for (let nth = 0; nth < errors.length; nth++) {
      const { key, field, value } = errors[nth];
      if (field.read(view, board.start) !== value) board.reportError(nth, key);
    }
  }
}
