import { boardsOf } from '../../schema/links.js';
import type { BoardSetup } from '../analysis-support.js';
import { lowerSectorOf } from './sectors.js';
import type { Config } from '../../schema/config.js';
import { boardBits, compileCellMap, decodeCells, isKnownCell, placeCell } from '../../formats/decoding/cell-decoder.js';
import { DEFAULT_CELL_MAP } from '../../formats/decoding/cell-map.js';
import { opensPair } from '../../formats/decoding/decoded-words.js';
import { Rod } from '../../formats/rod.js';
import { SectorLogic } from '../../formats/frames/sector-logic-frame.js';
import { hex, readWireWord } from '../../formats/wire.js';
import type { BoardData, FragmentWriter, MatchedEvent, WordList } from '../front-end.js';

export class RawWriter implements FragmentWriter {
  readonly rodVersion = Rod.RawVersion;

  writePayload({ boards, view }: MatchedEvent, payload: WordList): void {
    for (const { frame, start } of boards) {
      if (!frame) continue;
      payload.push(frame.boardId);
      const end = start + frame.sizeBytes - SectorLogic.FooterBytes;
      for (let at = start + SectorLogic.HeaderBytes; at < end; at += 4) payload.push(readWireWord(view, at));
    }
  }
}

export interface BoardDecoding {
  table: Int32Array;
  bits: number;
}

/** Each board's compiled cell map, and the bits that all its words share. */
export function decodingsOf({ links, cellMap }: BoardSetup): BoardDecoding[] {
  const endcap = compileCellMap(cellMap?.endcap ?? DEFAULT_CELL_MAP.endcap);
  const forward = compileCellMap(cellMap?.forward ?? DEFAULT_CELL_MAP.forward);
  return boardsOf(links).map((link) => ({
    table: link.kind === 'forward' ? forward : endcap,
    bits: boardBits(link.kind === 'forward', lowerSectorOf(link, links)),
  }));
}

/** A cell makes at most two tracks of two words each. */
export const MAX_WORDS_PER_CELL = 4;

export class DecodedWriter implements FragmentWriter {
  readonly rodVersion = Rod.DecodedVersion;
  readonly decodings: BoardDecoding[];
  private readonly cells = new Int32Array(SectorLogic.MaxFrameWords);
  private readonly words = new Int32Array(SectorLogic.MaxFrameWords * MAX_WORDS_PER_CELL);

  constructor(config: Config) {
    this.decodings = decodingsOf(config);
  }

  writePayload({ boards, view, trigger }: MatchedEvent, payload: WordList): void {
    for (const board of boards) {
      if (!board.frame) continue;
      const { table, bits } = this.decodings[board.index];
      const count = this.gatherCells(view, board, board.start + board.frame.sizeBytes - SectorLogic.FooterBytes, table);
      const length = decodeCells(this.cells, count, table, bits, trigger.bcid, this.words, 0);
      for (let index = 0; index < length; index++) payload.push(this.words[index]);
    }
  }

  /** Athena silently drops a broken pair, so the cut never falls inside one. */
  cutPayload(payload: Int32Array, limit: number): number {
    return limit > 0 && opensPair(payload[limit - 1]) ? limit - 1 : limit;
  }

  /** Sorts the frame's cells by bunch and address, and leaves out those that are unknown or come twice. */
  private gatherCells(view: DataView, board: BoardData, end: number, table: Int32Array): number {
    const { cells } = this;
    let count = 0;
    let leftOut = 0;
    let example = 0;
    for (let at = board.start + SectorLogic.HeaderBytes; at < end; at += 4) {
      const word = readWireWord(view, at);
      if (isKnownCell(table, word) && placeCell(cells, count, word)) count++;
      else [example, leftOut] = [word, leftOut + 1];
    }
    if (leftOut > 0)
      board.complain(`data word ${hex(example)} is not in the cell map, or repeats a cell`, 'corrupt', leftOut);
    return count;
  }
}
