import { Flag } from '../../../libs/formats/rod.js';
import { blankTrigger } from '../../../libs/formats/trigger.js';
import { readTtcFrame } from '../../../libs/formats/ttc-frame.js';
import { Wire } from '../../../libs/formats/wire.js';
import type { MatchedEvent } from '../../../libs/front-ends/front-end.js';
import { idAfter, isAtEcr, NONE, type Numbering } from '../rule/evidence.js';
import type { Batch } from './batch.js';
import type { FragmentAssembler } from './fragment-assembler.js';
import type { History } from './history.js';
import type { LastingState } from './lasting-state.js';
import type { LinkShare } from './link-share.js';
import type { Stretch } from './stretch.js';
import type { Tally } from './tally.js';

export interface WriterLoopParts {
  numbering: Numbering;
  history: History;
  assembler: FragmentAssembler;
  tally: Tally;
  boards: readonly LinkShare[];
  view: DataView;
}

/**
 * Does what a kernel does, for any kind of board, with that kind's own scan and writer. So it also goes on where the
 * writer has something to flag, such as a tag that differs or an unknown cell.
 */
export class WriterLoop implements MatchedEvent {
  readonly trigger = blankTrigger();
  readonly view: DataView;
  readonly boards: readonly LinkShare[];
  ttcBcid: number | undefined = undefined;
  hasOpenEvent = false;
  /** Of the next event, once a link has told it. */
  private bcid = NONE;

  /** `untilPlain`: it stops after an event that a kernel could have built. */
  constructor(
    private readonly parts: WriterLoopParts,
    private readonly untilPlain: boolean,
  ) {
    this.view = parts.view;
    this.boards = parts.boards;
  }

  /** Returns the number of events built. */
  build(batch: Batch, stretch: Stretch): number {
    const { numbering, history } = this.parts;
    let built = 0;
    while (built < stretch.mostEvents && batch.hasRoom) {
      const id = idAfter(numbering, history.last.id);
      if (isAtEcr(numbering, id) || !this.findFrames(stretch, id, built)) break;
      built++;
      if (this.write(batch, stretch, id) === stretch.flags && this.untilPlain) break;
    }
    return built;
  }

  private findFrames({ states, onlyBcid }: Stretch, id: number, built: number): boolean {
    this.bcid = NONE;
    for (const state of states) if (!state.isAbsent && !(this.scan(state) && this.fits(state, id, built))) return false;
    return onlyBcid === NONE || this.bcid === onlyBcid;
  }

  /** Whether the link's next frame is whole and has come in full. */
  private scan(state: LastingState): boolean {
    const { view } = this;
    const { frame, end, link } = state;
    const { format } = link;
    if (format.hasPadWords)
      while (state.at + 4 <= end && view.getInt32(state.at) === Wire.PadWord) state.moveTo(state.at + 4, 4);
    const { at } = state;
    if (end - at < (format.hasPadWords ? 4 : 1)) return false;
    frame.reset();
    if (format.scan(view, at, Math.min(end, at + format.maxBytes), frame) !== 'whole') return false;
    frame.hasIds &&= frame.l1id !== NONE;
    const next = at + frame.sizeBytes;
    return format.hasEndMark || next === end || format.beginsAt?.(view, next, end, frame) === 'yes';
  }

  private fits({ frame, link, origin, otherId }: LastingState, id: number, built: number): boolean {
    const path = link.paths[0];
    if (otherId === undefined ? !link.isOwnId(frame.boardId) : frame.boardId !== otherId) return false;
    if (!frame.hasIds) return true;
    if (((frame.l1id - origin - path.offset.l1id - id) & link.l1idMask) !== 0) return false;
    if (((frame.count - path.count - built) & link.countMask) !== 0) return false;
    if (!link.hasBcid) return true;
    const bcid = path.bcidOf(link, frame);
    if (this.bcid === NONE) this.bcid = bcid;
    return bcid === this.bcid && bcid !== NONE;
  }

  /** Returns the event's flags. */
  private write(batch: Batch, { states, ttc, leftOut }: Stretch, id: number): number {
    const { trigger, bcid } = this;
    const { assembler, history, tally } = this.parts;
    const hasTtcFrame = ttc !== undefined && !ttc.isDiscarded;
    if (hasTtcFrame) readTtcFrame(this.view, ttc.at, trigger);
    else trigger.orbit = trigger.triggerType = 0;
    this.ttcBcid = hasTtcFrame ? ttc.frame.bcid : undefined;
    trigger.extendedL1id = id;
    trigger.bcid = Math.max(0, bcid);
    for (const share of leftOut) share.leaveOut();
    for (const state of states) {
      state.share.keepOn(state.isAbsent ? undefined : state.frame, state.at, state.flags, trigger);
      if (!state.isAbsent) state.moveTo(state.at + state.frame.sizeBytes, 0);
    }
    const wordsBefore = batch.length;
    this.hasOpenEvent = true;
    const flags = assembler.append(batch, this, ttc?.flags ?? 0);
    this.hasOpenEvent = false;
    batch.slowWords += batch.length - wordsBefore;
    const isBcidInDoubt = (flags & Flag.BcidMismatch) !== 0 && ttc?.isDiscarded === true;
    history.append(id, isBcidInDoubt ? NONE : bcid, history.last.known);
    tally.noteEvent(id, flags);
    return flags;
  }
}
