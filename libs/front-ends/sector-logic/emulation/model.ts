import { Random } from '../../../base/random.js';
import type { LinkConfig } from '../../../schema/config.js';
import type { FragmentView } from '../../../formats/fragment.js';
import { Rod } from '../../../formats/rod.js';
import { footerWord, headerWord, idWord, SectorLogic } from '../../../formats/frames/sector-logic-frame.js';
import type { Trigger } from '../../../formats/trigger.js';
import { writeWireWord } from '../../../formats/wire.js';
import type { FrameIds } from '../../front-end.js';
import { type CrateModel, patternOf, type RegisterBytes, type TriggerColumns } from '../../emulation/crate-model.js';
import { MaskedCheck } from '../../emulation/masked-check.js';
import { drawPatterns, type Patterns } from './cell-patterns.js';
import { DEPTH, patternsUnder, rightDepthOf } from './emulated-registers.js';
import { PayloadCheck } from './payload-check.js';

/** The byte offset in a frame of the L1ID and the BCID, which are adjacent 16-bit halves. */
const IDS_OFFSET = 2;

/** One board's patterns as whole frames, back to back, with only their ids left to fill in. */
interface Reel {
  bytes: Uint8Array;
  /** Frame n runs from `starts[n]` to `starts[n + 1]`. */
  starts: Int32Array;
}

function reelOf(patterns: Patterns, slid: number): Reel {
  const starts = new Int32Array(patterns.length + 1);
  for (const [index, { length }] of patterns.entries()) starts[index + 1] = starts[index] + 4 * (length + 3);
  const view = new DataView(new ArrayBuffer(starts[patterns.length]));
  for (const [index, data] of patterns.entries()) {
    const words = [headerWord(0), idWord(0, slid), ...data, footerWord(data.length + 3)];
    words.forEach((word, at) => writeWireWord(view, starts[index] + 4 * at, word));
  }
  return { bytes: new Uint8Array(view.buffer), starts };
}

export class SectorLogicModel extends MaskedCheck implements CrateModel {
  readonly maxFrameBytes: number;
  private readonly patterns: Patterns[];
  private readonly reels: Reel[] = [];
  private check?: PayloadCheck;

  constructor(
    private readonly boards: LinkConfig[],
    occupancy: number,
    private readonly seed: number,
  ) {
    super();
    const random = new Random(seed);
    const [endcap, forward] = [drawPatterns('endcap', occupancy, random), drawPatterns('forward', occupancy, random)];
    this.patterns = boards.map(({ kind }) => (kind === 'forward' ? forward : endcap));
    this.maxFrameBytes = 4 * (3 + Math.max(...[...endcap, ...forward].map(({ length }) => length)));
  }

  prepareFrames(): void {
    for (const board of this.patterns.keys()) this.reelOf(board);
  }

  /** Consecutive triggers have consecutive patterns, so their frames are one copy and one store each. */
  writeFrames(board: number, burst: TriggerColumns, view: DataView, at: number): number {
    const { bytes, starts } = this.reelOf(board);
    const { extendedL1ids, bcids, length, firstEvent } = burst;
    const out = new Uint8Array(view.buffer);
    for (let index = 0; index < length;) {
      const first = patternOf(firstEvent + index, board, starts.length - 1);
      const end = Math.min(starts.length - 1, first + length - index);
      const idsAt = at - starts[first] + IDS_OFFSET;
      out.set(bytes.subarray(starts[first], starts[end]), at);
      for (let frame = first; frame < end; frame++, index++) {
        view.setInt32(idsAt + starts[frame], (bcids[index] << 16) | (extendedL1ids[index] & SectorLogic.IdMask), true);
      }
      at += starts[end] - starts[first];
    }
    return at;
  }

  writeFrame(board: number, { l1id, bcid, boardId }: FrameIds, event: number, view: DataView, at: number): number {
    const { bytes, starts } = this.reelOf(board);
    const pattern = patternOf(event, board, starts.length - 1);
    new Uint8Array(view.buffer).set(bytes.subarray(starts[pattern], starts[pattern + 1]), at);
    writeWireWord(view, at, headerWord(l1id));
    writeWireWord(view, at + 4, idWord(bcid, boardId));
    return at + starts[pattern + 1] - starts[pattern];
  }

  obey(board: number, registers: RegisterBytes): Record<string, number> | undefined {
    const { slid = 0 } = this.boards[board];
    const depth = rightDepthOf(this.seed, slid);
    this.reels[board] = reelOf(patternsUnder(registers, this.patterns[board], depth), slid);
    return registers(DEPTH) === undefined ? undefined : { depth };
  }

  prepareCheck(): void {
    this.check ??= new PayloadCheck(this.boards, this.patterns);
  }

  protected hasRightPayload(
    fragment: FragmentView,
    trigger: Trigger,
    event: number,
    present: number,
    misnamed: number,
  ): boolean {
    this.prepareCheck();
    return (
      fragment.statusWords === Rod.StatusWords &&
      this.check?.holds(fragment, trigger.bcid, event, present, misnamed) === true
    );
  }

  private reelOf(board: number): Reel {
    return (this.reels[board] ??= reelOf(this.patterns[board], this.boards[board].slid ?? 0));
  }
}
