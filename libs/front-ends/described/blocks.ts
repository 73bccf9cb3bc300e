/** Takes apart the payload that writer.ts writes. */
import { boardsOf } from '../../schema/links.js';
import { Described } from '../../formats/frames/board-description.js';
import type { FragmentView } from '../../formats/fragment.js';
import { RodHeader } from '../../formats/rod.js';
import { FrameReader } from './frame-reader.js';
import type { Stand } from './stand.js';

export interface DescribedBoard {
  link: string;
  type: string;
  reader: FrameReader;
}

export interface BoardBlock {
  position: number;
  flags: number;
  /** The size that the block's header gives. `frame` is shorter if the payload was cut. */
  sizeBytes: number;
  frame: DataView;
}

/** The stand's boards, by position. Boards of one type share their reader. */
export function boardsIn({ links, boardTypes = {} }: Stand): DescribedBoard[] {
  const readers = new Map(Object.entries(boardTypes).map(([name, type]) => [name, new FrameReader(type)]));
  return boardsOf(links).map(({ name, kind }) => ({
    link: name,
    type: kind,
    reader: readers.get(kind) as FrameReader,
  }));
}

export function isDescribed(fragment: FragmentView): boolean {
  return fragment.header(RodHeader.Version) === Described.RodVersion;
}

/** `rest` is what follows the last block: nothing, unless the payload was cut or is damaged. */
export function blocksOf({ words, payload, payloadWords }: FragmentView): { blocks: BoardBlock[]; rest: DataView } {
  const end = payload + payloadWords;
  const bytesFrom = (at: number, mostBytes: number): DataView =>
    new DataView(words.buffer, words.byteOffset + 4 * at, Math.min(mostBytes, 4 * (end - at)));
  const blocks: BoardBlock[] = [];
  let at = payload;
  while (at + Described.BlockHeaderWords <= end) {
    const [position, flags, sizeBytes] = [words[at] >>> 16, words[at] & 0xffff, words[at + 1] >>> 0];
    if (position >= Described.MaxBoards || position <= (blocks.at(-1)?.position ?? -1)) break;
    const frame = bytesFrom(at + Described.BlockHeaderWords, sizeBytes);
    blocks.push({ position, flags, sizeBytes, frame });
    at += Described.BlockHeaderWords + Math.ceil(frame.byteLength / 4);
  }
  return { blocks, rest: bytesFrom(at, Infinity) };
}
