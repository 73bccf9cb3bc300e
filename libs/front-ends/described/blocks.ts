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

/** Goes through the blocks of one fragment after another, and allocates nothing. */
export class BlockCursor {
  position = 0;
  flags = 0;
  /** The size that the block's header gives. */
  sizeBytes = 0;
  /** Where the frame begins in `view`, and how many of its bytes are there: fewer, if the payload was cut. */
  start = 0;
  presentBytes = 0;
  view: DataView = new DataView(new ArrayBuffer(0));
  /** The next block, and the payload's end, in words. */
  at = 0;
  end = 0;
  private words?: Int32Array;

  get isWhole(): boolean {
    return this.presentBytes === this.sizeBytes;
  }

  begin({ words, payload, payloadWords }: FragmentView): void {
    if (words !== this.words)
      [this.words, this.view] = [words, new DataView(words.buffer, words.byteOffset, words.byteLength)];
    this.at = payload;
    this.end = payload + payloadWords;
    this.position = -1;
  }

  /** Returns false after the last block, and at one whose header cannot be right. */
  next(): boolean {
    const { at, end } = this;
    const words = this.words as Int32Array;
    const frame = at + Described.BlockHeaderWords;
    if (frame > end) return false;
    const position = words[at] >>> 16;
    if (position >= Described.MaxBoards || position <= this.position) return false;
    this.position = position;
    this.flags = words[at] & 0xffff;
    this.sizeBytes = words[at + 1] >>> 0;
    this.start = 4 * frame;
    this.presentBytes = Math.min(this.sizeBytes, 4 * (end - frame));
    this.at = frame + ((this.presentBytes + 3) >> 2);
    return true;
  }
}

/** `rest` is what follows the last block: nothing, unless the payload was cut or is damaged. */
export function blocksOf(fragment: FragmentView): { blocks: BoardBlock[]; rest: DataView } {
  const { buffer, byteOffset } = fragment.words;
  const [block, blocks] = [new BlockCursor(), [] as BoardBlock[]];
  for (block.begin(fragment); block.next();) {
    const { position, flags, sizeBytes, start, presentBytes } = block;
    blocks.push({ position, flags, sizeBytes, frame: new DataView(buffer, byteOffset + start, presentBytes) });
  }
  return { blocks, rest: new DataView(buffer, byteOffset + 4 * block.at, 4 * (block.end - block.at)) };
}
