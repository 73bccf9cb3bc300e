/** Reads a raw payload that is stored: which board sent what, and what the builder would have decoded it to. */
import { decodeCells, isKnownCell, placeCell } from '../../formats/decoding/cell-decoder.js';
import type { FragmentView } from '../../formats/fragment.js';
import { isDataWord, SectorLogic } from '../../formats/frames/sector-logic-frame.js';
import type { BoardSetup } from '../analysis-support.js';
import { type BoardDecoding, decodingsOf, MAX_WORDS_PER_CELL } from './writer.js';

/** Visits each board's cells. Boards are identified by order, since one may send another's SLID. */
export function forEachRawBoard(
  { words, payload, payloadWords, status, statusWords }: FragmentView,
  visit: (board: number, cells: Int32Array) => void,
): void {
  const masks = statusWords > 1 ? words[status + 1] : 0;
  const withoutData = (masks | (masks >>> 16)) & 0xffff;
  const end = payload + payloadWords;
  for (let at = payload, board = 0; at < end; board++) {
    while (board < 16 && withoutData & (1 << board)) board++;
    const start = ++at;
    while (at < end && isDataWord(words[at])) at++;
    visit(board, words.subarray(start, at));
  }
}

export class RawDecoder {
  private readonly decodings: BoardDecoding[];
  private readonly cells = new Int32Array(SectorLogic.MaxFrameWords);
  private readonly words = new Int32Array(SectorLogic.MaxFrameWords * MAX_WORDS_PER_CELL);

  constructor(setup: BoardSetup) {
    this.decodings = decodingsOf(setup);
  }

  /** Puts the board's cells in order. Returns how many of them can be decoded. */
  gather(board: number, dataWords: Int32Array): number {
    const { cells } = this;
    const table = this.decodings.at(board)?.table;
    let count = 0;
    for (const word of dataWords)
      if (table && count < cells.length && isKnownCell(table, word) && placeCell(cells, count, word)) count++;
    return count;
  }

  /** Decodes a board's data words. The result is valid until the next call. */
  decode(board: number, dataWords: Int32Array, bcid: number): Int32Array {
    const { cells, words } = this;
    const count = this.gather(board, dataWords);
    if (count === 0) return words.subarray(0, 0);
    const { table, bits } = this.decodings[board];
    return words.subarray(0, decodeCells(cells, count, table, bits, bcid, words, 0));
  }
}
