import { Random } from '../../../base/random.js';
import { boardsOf, isTtc } from '../../../schema/links.js';
import type { LinkConfig } from '../../../schema/config.js';
import type { CounterSpec, Field } from '../../../formats/frames/board-description.js';
import type { FrameLayout } from '../../../formats/frames/described-frame.js';
import type { FragmentView } from '../../../formats/fragment.js';
import { l1idOf } from '../../../formats/trigger.js';
import {
  type CrateModel,
  patternOf,
  type SentEvent,
  type SentIds,
  type TriggerColumns,
} from '../../emulation/crate-model.js';
import { BlockCheck } from './block-check.js';
import { type LiveWords, liveWordsOf } from './live-words.js';
import { drawPatterns } from './patterns.js';
import { stampFraming } from './stamps.js';

/** The memory for the pre-generated frames of all board types together. */
const POOL_BYTES = 1 << 23;
/** A tag steps on after this many events, as a spill's number would. */
const EVENTS_PER_TAG = 1000;
/** A `header` field rises as a time stamp would. */
const TICKS_PER_EVENT = 1001;

interface ModelBoard {
  layout: FrameLayout;
  patterns: Uint8Array[];
  liveWords?: LiveWords;
  id: number;
  firstEventId: number;
  firstFrameCount: number;
  tags: { field: Field; isBcid: boolean }[];
}

/** A crate of described boards, of any mix of types. */
export class DescribedModel implements CrateModel {
  readonly maxFrameBytes: number;
  private readonly boards: ModelBoard[];
  private readonly hasTtc: boolean;
  private readonly check: BlockCheck;
  private readonly ids: SentIds = { l1id: 0, bcid: 0, boardId: 0, missedTriggers: 0 };
  private out: Uint8Array = new Uint8Array();

  constructor(links: readonly LinkConfig[], layouts: FrameLayout[], occupancy: number, seed: number, hasBeam = false) {
    const random = new Random(seed);
    const types = [...new Set(layouts)];
    const pools = types.map((layout) => drawPatterns(layout, occupancy, POOL_BYTES / types.length, random));
    const firstOf = (counter?: CounterSpec): number =>
      counter?.first === 'any' ? random.bits() : (counter?.first ?? 0);
    this.boards = boardsOf(links).map(({ id = 0 }, board) => {
      const layout = layouts[board];
      return {
        layout,
        patterns: pools[types.indexOf(layout)],
        liveWords: liveWordsOf(layout.description, hasBeam),
        id,
        firstEventId: firstOf(layout.description.eventId),
        firstFrameCount: firstOf(layout.description.frameCount),
        tags: [...layout.tags].map(([name, field]) => ({ field, isBcid: name === 'bcid' })),
      };
    });
    this.hasTtc = links.some(isTtc);
    this.maxFrameBytes = pools.flat().reduce((most, { length }) => Math.max(most, length), 0);
    this.check = new BlockCheck(this.maxFrameBytes, (board, sent, view) => this.rewrite(board, sent, view));
  }

  writeFrames(board: number, triggers: TriggerColumns, view: DataView, at: number): number {
    const { ids } = this;
    ids.boardId = this.boards[board].id;
    ids.missedTriggers = 0;
    for (let index = 0; index < triggers.length; index++) {
      ids.l1id = triggers.extendedL1ids[index];
      ids.bcid = triggers.bcids[index];
      at = this.writeFrame(board, ids, triggers.firstEvent + index, view, at);
    }
    return at;
  }

  writeFrame(board: number, ids: SentIds, event: number, view: DataView, at: number): number {
    const { layout, patterns, liveWords, firstEventId, firstFrameCount, tags } = this.boards[board];
    const { boardId, frameCount, eventId } = layout;
    const pattern = patterns[patternOf(event, board, patterns.length)];
    if (this.out.buffer !== view.buffer) this.out = new Uint8Array(view.buffer);
    this.out.set(pattern, at);
    liveWords?.(view, at + layout.headerBytes, at + pattern.length - layout.trailerBytes, event, board);
    if (layout.header.size > 0)
      for (const field of layout.header.values()) field.fill(view, at, event * TICKS_PER_EVENT);
    for (const { field, isBcid } of tags) field.write(view, at, isBcid ? ids.bcid : event / EVENTS_PER_TAG);
    if (boardId) boardId.write(view, at, ids.boardId);
    if (frameCount) frameCount.write(view, at, firstFrameCount + event - ids.missedTriggers);
    if (eventId) eventId.write(view, at, firstEventId + (this.hasTtc ? l1idOf(ids.l1id) : ids.l1id));
    // Last, since a tag or an id may lie over a mark.
    stampFraming(layout, view, at, pattern.length);
    return at + pattern.length;
  }

  orbitOf({ words, status }: FragmentView): number {
    return words[status + 2];
  }

  problemOf(fragment: FragmentView, sent: SentEvent, checksPayload: boolean): string | undefined {
    return this.check.problemOf(fragment, sent, checksPayload);
  }

  private rewrite(board: number, { trigger, event, missedTriggers }: SentEvent, view: DataView): number {
    const { ids } = this;
    ids.l1id = trigger.extendedL1id;
    ids.bcid = trigger.bcid;
    ids.boardId = this.boards[board].id;
    ids.missedTriggers = missedTriggers[board];
    return this.writeFrame(board, ids, event, view, 0);
  }
}
