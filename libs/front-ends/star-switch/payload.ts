/**
 * The TGC ROD's payload: a count word for each block, then the blocks.
 *
 *     count word   31:24 block id, 23:0 its words
 *     hit word     31 ok, 23:21 bunch, 20:17 Star Switch id, 15:13 board type, 12:8 board id, 7:0 channel
 */
import { Item } from '../../formats/frames/star-switch-frame.js';
import type { WordFields } from '../front-end.js';

export const enum BlockId {
  Raw = 1,
  Hits = 2,
  /** Athena takes a raw word that begins like one of these for a count word, unless they are listed, empty. */
  HighPt = 8,
  SectorLogic = 9,
}

export const BLOCKS_WITH_RAW = [BlockId.Raw, BlockId.Hits, BlockId.HighPt, BlockId.SectorLogic];

export const enum HitBunch {
  Next = 1,
  Current = 2,
  Previous = 4,
}

export const ROD_VERSION = 0x03010600;
export const HIT_OK = 1 << 31;
export const MAX_HITS = 4096;
export const BUNCH_OF_CELL: Record<number, HitBunch> = {
  [Item.CurrentCell]: HitBunch.Current,
  [Item.PreviousCell]: HitBunch.Previous,
  [Item.NextCell]: HitBunch.Next,
};

/** The status word that says which blocks are present. The empty ones do not count. */
export function blockBits([first]: readonly BlockId[]): number {
  return (1 << first) | (1 << BlockId.Hits);
}

export function countWord(block: BlockId, words: number): number {
  return (block << 24) | words;
}

export function hitWord(
  bunch: HitBunch,
  switchId: number,
  boardType: number,
  boardId: number,
  channel: number,
): number {
  return (bunch << 21) | (switchId << 17) | (boardType << 13) | (boardId << 8) | channel;
}

/** The blocks in a payload, told by its first count word. Early releases listed no empty blocks with the raw one. */
function blocksOf(payload: ArrayLike<number>): BlockId[] {
  if (payload[0] >>> 24 !== BlockId.Raw) return [BlockId.Hits];
  const isEarly = payload.length === 2 + (payload[0] & 0xffffff) + (payload[1] & 0xffffff);
  return isEarly ? [BlockId.Raw, BlockId.Hits] : BLOCKS_WITH_RAW;
}

export function describeWords(payload: number[]): WordFields[] {
  const blocks = blocksOf(payload);
  const firstHit = blocks.length + (blocks.length > 1 ? payload[0] & 0xffffff : 0);
  return payload.map((word, at): WordFields => {
    if (at < blocks.length) return { type: 'count', block: word >>> 24, words: word & 0xffffff };
    if (at < firstHit) return { type: 'raw' };
    const bunch = { 1: 'next', 2: 'current', 4: 'previous' }[(word >>> 21) & 7] ?? 'unknown';
    return {
      type: 'hit',
      ok: word >>> 31,
      bunch,
      link: (word >>> 17) & 0xf,
      boardType: (word >>> 13) & 7,
      board: (word >>> 8) & 0x1f,
      channel: word & 0xff,
    };
  });
}
