import { Random } from '../../base/random.js';
import { boardsOf } from '../../schema/links.js';
import type { LinkConfig } from '../../schema/config.js';
import type { FragmentView } from '../../formats/fragment.js';
import type { Trigger } from '../../formats/trigger.js';
import { writeWireWord } from '../../formats/wire.js';
import type { Emulation, FrameIds, WordList } from '../front-end.js';
import { type CrateModel, patternOf, type TriggerColumns, wrongBoardId } from './crate-model.js';
import { MaskedCheck } from './masked-check.js';

const PATTERNS = 1021;
const MAX_WORDS = 1 << 16;

/** A `WordList` that writes in the link's byte order. */
class WireWords implements WordList {
  length = 0;
  view: DataView = new DataView(new ArrayBuffer(4 * MAX_WORDS));
  start = 0;

  push(word: number): void {
    writeWireWord(this.view, this.start + 4 * this.length++, word);
  }

  set(index: number, word: number): void {
    writeWireWord(this.view, this.start + 4 * index, word);
  }
}

class PlainWords implements WordList {
  length = 0;
  readonly words = new Int32Array(MAX_WORDS);

  push(word: number): void {
    this.words[this.length++] = word;
  }

  set(index: number, word: number): void {
    this.words[index] = word;
  }
}

/** A crate of any front end that has an `emulation`. */
export class EmulationModel extends MaskedCheck implements CrateModel {
  readonly maxFrameBytes: number;
  private readonly patterns: unknown[];
  private readonly boards: { id: number; data: unknown }[];
  private readonly boardIds: number[];
  private readonly present: (EmulationModel['boards'][number] | undefined)[] = [];
  private readonly ids: FrameIds = { l1id: 0, bcid: 0, boardId: 0 };
  private readonly frame = new WireWords();
  private readonly expected = new PlainWords();

  constructor(
    private readonly emulation: Emulation,
    links: readonly LinkConfig[],
    occupancy: number,
    seed: number,
  ) {
    super();
    const random = new Random(seed);
    this.patterns = Array.from({ length: PATTERNS }, () => emulation.drawData(occupancy, () => random.fraction()));
    this.boardIds = boardsOf(links).map(({ id }) => id ?? 0);
    this.boards = this.boardIds.map((id) => ({ id, data: this.patterns[0] }));
    const scratch = this.frame.view;
    this.maxFrameBytes = Math.max(...this.patterns.map((_, event) => this.writeFrame(0, this.ids, event, scratch, 0)));
  }

  writeFrames(board: number, burst: TriggerColumns, view: DataView, at: number): number {
    const { ids } = this;
    ids.boardId = this.boardIds[board];
    for (let index = 0; index < burst.length; index++) {
      ids.l1id = burst.extendedL1ids[index];
      ids.bcid = burst.bcids[index];
      at = this.writeFrame(board, ids, burst.firstEvent + index, view, at);
    }
    return at;
  }

  writeFrame(board: number, ids: FrameIds, event: number, view: DataView, at: number): number {
    const { frame } = this;
    frame.view = view;
    frame.start = at;
    frame.length = 0;
    this.emulation.writeFrame(ids, this.patterns[patternOf(event, board, PATTERNS)], frame);
    return at + 4 * frame.length;
  }

  protected override absentBoards(fragment: FragmentView): number {
    if (!this.emulation.absentBoards) return super.absentBoards(fragment);
    return fragment.flags === 0 ? 0 : this.emulation.absentBoards(fragment.toFragment());
  }

  /** The mask of disabled boards, which only the default status words have. */
  protected override disabledBoards(fragment: FragmentView): number {
    return this.emulation.orbit ? 0 : super.disabledBoards(fragment);
  }

  override orbitOf(fragment: FragmentView): number {
    return this.emulation.orbit?.(fragment.toFragment()) ?? super.orbitOf(fragment);
  }

  protected hasRightPayload(
    fragment: FragmentView,
    trigger: Trigger,
    event: number,
    presentMask: number,
    misnamed: number,
  ): boolean {
    const { expected, boards, present, emulation } = this;
    for (let index = 0; index < boards.length; index++) {
      boards[index].id = misnamed & (1 << index) ? wrongBoardId(this.boardIds[index]) : this.boardIds[index];
      boards[index].data = this.patterns[patternOf(event, index, PATTERNS)];
      present[index] = presentMask & (1 << index) ? boards[index] : undefined;
    }
    expected.length = 0;
    emulation.expectPayload(trigger, present, expected);
    if (fragment.flags !== 0 && emulation.dataOf) {
      const data = Int32Array.from(emulation.dataOf(fragment.toFragment().payload));
      return this.isExpected(data, 0, data.length);
    }
    return this.isExpected(fragment.words, fragment.payload, fragment.payloadWords);
  }

  private isExpected(words: Int32Array, start: number, length: number): boolean {
    let difference = length ^ this.expected.length;
    for (let at = 0; at < length; at++) difference |= words[start + at] ^ this.expected.words[at];
    return difference === 0;
  }
}
