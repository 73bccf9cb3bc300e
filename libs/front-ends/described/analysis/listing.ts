import type { FragmentView } from '../../../formats/fragment.js';
import { Flag, flagNames, parseLinkMasks, Rod } from '../../../formats/rod.js';
import { hex } from '../../../formats/wire.js';
import { boardNameOf, type Listing } from '../../analysis-support.js';
import { type BoardBlock, blocksOf, type DescribedBoard } from '../blocks.js';
import type { FrameReader } from '../frame-reader.js';
import { bodyJson, byteLines, bytesJson, formatHeader, frameLines } from './frame-text.js';

const BOARDS_IN_MASKS = 16;
const INDENT = ' '.repeat(14);

/** A block has a `reader` if its frame can be read by name, and a `problem` if it should have been but cannot. */
type ReadBlock = BoardBlock & { board?: DescribedBoard; reader?: FrameReader; problem?: string };

function read(block: BoardBlock, board: DescribedBoard | undefined): ReadBlock {
  const { frame, sizeBytes } = block;
  if (frame.byteLength < sizeBytes) return { ...block, board, problem: `cut after ${frame.byteLength} bytes` };
  if (!board || sizeBytes === 0) return { ...block, board };
  const key = board.reader.misfitOf(frame);
  return key ? { ...block, board, problem: `does not fit ${key}` } : { ...block, board, reader: board.reader };
}

function* indented(lines: Iterable<string>, most: number): Generator<string> {
  for (const line of lines) {
    yield INDENT + (most > 0 ? line : '...');
    if (most-- <= 0) return;
  }
}

/** A fragment's blocks. Those of boards that the stand does not have are shown by position, and as bytes. */
export class BlockListing implements Listing {
  private readonly blocks: ReadBlock[];
  private readonly rest: DataView;

  constructor(
    private readonly fragment: FragmentView,
    private readonly boards: readonly DescribedBoard[],
  ) {
    const { blocks, rest } = blocksOf(fragment);
    this.blocks = blocks.map((block) => read(block, boards[block.position]));
    this.rest = rest;
  }

  *lines(mostLines: number): Generator<string> {
    const mostForFrame = Math.floor(mostLines / Math.max(1, this.blocks.length)) - 3;
    for (const { position, flags, sizeBytes, frame, board, reader, problem } of this.blocks) {
      const name = board ? `, ${board.link} (${board.type})` : '';
      const details = problem ?? (reader && formatHeader(reader.headerOf(frame)));
      const size = sizeBytes > 0 ? `${sizeBytes} bytes` : 'no frame';
      yield `${hex((position << 16) | flags)}    board ${position}${name}, flags: ${flagNames(flags).join(', ') || 'none'}`;
      yield `${hex(sizeBytes)}    ${details ? `${size}: ${details}` : size}`;
      yield* indented(reader ? frameLines(reader, frame) : byteLines(frame), mostForFrame);
    }
    yield* indented(byteLines(this.rest, 'in no block'), mostForFrame);
  }

  status(): string[] {
    const { words, status, statusWords, flags } = this.fragment;
    if (statusWords !== Rod.StatusWords) return [];
    const { absentLinks, disabledLinks } = parseLinkMasks(words[status + 1]);
    const lastPosition = this.blocks.at(-1)?.position ?? 0;
    // A payload that was cut lacks its last blocks, though their boards are not disabled.
    const boardCount = flags & Flag.Overflow ? lastPosition : Math.max(lastPosition, this.boards.length);
    const byPosition = new Map(this.blocks.map((block) => [block.position, block]));
    for (let position = BOARDS_IN_MASKS; position < boardCount || byPosition.has(position); position++) {
      const block = byPosition.get(position);
      if (!block) disabledLinks.push(position);
      else if (block.sizeBytes === 0) absentLinks.push(position);
    }
    const list = (positions: number[]): string =>
      positions.map((position) => this.boards[position]?.link ?? boardNameOf([], position)).join(', ') || 'none';
    return [
      `boards without data: ${list(absentLinks)}; disabled: ${list(disabledLinks)}`,
      `orbit ${words[status + 2] >>> 0}`,
    ];
  }

  json(): object {
    const blocks = this.blocks.map(({ position, flags, sizeBytes, frame, board, reader, problem }) => ({
      board: position,
      link: board?.link,
      type: board?.type,
      flags: flagNames(flags),
      sizeBytes,
      problem,
      ...(reader ? { ...reader.headerOf(frame), ...bodyJson(reader, frame) } : bytesJson(frame)),
    }));
    return { blocks };
  }
}
