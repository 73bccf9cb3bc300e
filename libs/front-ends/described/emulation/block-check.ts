import { Described } from '../../../formats/frames/board-description.js';
import type { FragmentView } from '../../../formats/fragment.js';
import { flagNames, Rod, RodHeader } from '../../../formats/rod.js';
import { FaultEffect, type SentEvent } from '../../emulation/crate-model.js';

/** How many boards the status words' masks cover. A later board shows as removed only by having no block. */
const MASKED_BOARDS = 16;

/** Writes the frame that a board sent at the start of `view`, and returns its size. */
type Rewrite = (board: number, sent: SentEvent, view: DataView) => number;

/** Compares each board's block with what it sent: the same bytes, or a flag that a fault accounts for. */
export class BlockCheck {
  private readonly expected: Int32Array;
  private readonly expectedView: DataView;

  constructor(
    maxFrameBytes: number,
    private readonly rewrite: Rewrite,
  ) {
    this.expected = new Int32Array(Math.ceil(maxFrameBytes / 4));
    this.expectedView = new DataView(this.expected.buffer);
  }

  problemOf(fragment: FragmentView, sent: SentEvent, checksPayload: boolean): string | undefined {
    const { words, payload, payloadWords, status, flags } = fragment;
    if (fragment.header(RodHeader.Version) !== Described.RodVersion) return 'it has another ROD version';
    if (fragment.statusWords !== Rod.StatusWords) return 'it has other status words than the usual three';
    let [at, boardFlags, masks] = [payload, 0, 0];
    for (let board = 0; board < sent.effects.length; board++) {
      const maskBit = board < MASKED_BOARDS ? 1 << board : 0;
      if (at >= payload + payloadWords || words[at] >>> 16 !== board) {
        masks |= maskBit << MASKED_BOARDS;
        continue;
      }
      const problem = this.blockProblemOf(words, at, board, sent, checksPayload);
      if (problem) return `board ${board} ${problem}`;
      boardFlags |= words[at] & 0xffff;
      if (words[at + 1] === 0) masks |= maskBit;
      at += Described.BlockHeaderWords + Math.ceil((words[at + 1] >>> 0) / 4);
    }
    if (at !== payload + payloadWords) return 'its payload is not one block for each board';
    if (masks !== words[status + 1]) return 'its masks disagree with its blocks';
    if ((boardFlags & ~flags) !== 0 || (sent.isTtcLost && flags === 0)) return 'its status lacks a flag';
    const isAccountedFor = flags === boardFlags || sent.isTtcLost || sent.hasEffects;
    return isAccountedFor ? undefined : `no fault hit it, but it is flagged ${flagNames(flags).join(', ')}`;
  }

  private blockProblemOf(
    words: Int32Array,
    at: number,
    board: number,
    sent: SentEvent,
    checksBytes: boolean,
  ): string | undefined {
    const flags = words[at] & 0xffff;
    const mustBeFlagged = (sent.effects[board] & (FaultEffect.Absent | FaultEffect.Flagged)) !== 0;
    if (flags === 0 && mustBeFlagged) return 'was hit by a fault, but has no flag';
    if (flags === 0)
      return !checksBytes || this.isAsSent(words, at, board, sent) ? undefined : 'has other bytes than it sent';
    if (mustBeFlagged || sent.effects[board] & FaultEffect.Uncertain) return undefined;
    return `was hit by no fault, but is flagged ${flagNames(flags).join(', ')}`;
  }

  private isAsSent(words: Int32Array, at: number, board: number, sent: SentEvent): boolean {
    const { expected, expectedView } = this;
    const sizeBytes = this.rewrite(board, sent, expectedView);
    for (let byte = sizeBytes; byte % 4 !== 0; byte++) expectedView.setUint8(byte, 0);
    const start = at + Described.BlockHeaderWords;
    let difference = words[at + 1] ^ sizeBytes;
    for (let word = 0; 4 * word < sizeBytes; word++) difference |= words[start + word] ^ expected[word];
    return difference === 0;
  }
}
