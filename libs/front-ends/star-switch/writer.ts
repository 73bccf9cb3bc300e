import { Flag, type FlagName } from '../../formats/rod.js';
import { channelOf, EVENT_ERRORS, Item, StarSwitch } from '../../formats/frames/star-switch-frame.js';
import type { BoardData, FragmentWriter, MatchedEvent, WordList } from '../front-end.js';
import {
  blockBits,
  BlockId,
  BUNCH_OF_CELL,
  countWord,
  HIT_OK,
  type HitBunch,
  hitWord,
  MAX_HITS,
  ROD_VERSION,
} from './payload.js';

/** A link's flags and state, as the payload's error bits. */
export function linkErrorsOf(
  hasFrame: boolean,
  { flags, errors, isConnected, otherId }: Pick<BoardData, 'flags' | 'errors' | 'isConnected' | 'otherId'>,
): number {
  const mismatch = flags & Flag.L1idMismatch ? EVENT_ERRORS.l1idMismatch : 0;
  if (hasFrame) return mismatch | (otherId === undefined ? 0 : EVENT_ERRORS.wrongStarSwitchId);
  if (flags & Flag.Overflow) return EVENT_ERRORS.tooLong;
  if (errors !== 0) return errors;
  return !isConnected ? EVENT_ERRORS.linkDown : flags & Flag.Corrupt ? EVENT_ERRORS.badFraming : EVENT_ERRORS.timeOut;
}

export class StarSwitchWriter implements FragmentWriter {
  readonly rodVersion = ROD_VERSION;
  private errors = 0;
  private readonly hits = new Int32Array(MAX_HITS);
  private hitCount = 0;

  constructor(private readonly blocks: readonly BlockId[]) {}

  writePayload(event: MatchedEvent, payload: WordList): void {
    this.errors = this.hitCount = 0;
    for (const board of event.boards) {
      if (board.isDisabled) continue;
      this.errors |= linkErrorsOf(board.frame !== undefined, board);
      if (board.frame) this.decode(event, board, board.frame.boardId, board.start + board.frame.sizeBytes - 6);
    }
    for (const block of this.blocks) payload.push(countWord(block, block === BlockId.Hits ? this.hitCount : 0));
    if (this.blocks[0] === BlockId.Raw) {
      for (const board of event.boards)
        if (board.frame) copyRaw(event.view, board.start, board.frame.sizeBytes, payload);
      payload.set(0, countWord(BlockId.Raw, payload.length - this.blocks.length));
    }
    for (let hit = 0; hit < this.hitCount; hit++) payload.push(this.hits[hit]);
  }

  writeStatus({ boards, trigger }: MatchedEvent, status: WordList): void {
    let absent = 0;
    for (const { index, frame, isDisabled } of boards) if (!frame && !isDisabled) absent |= 1 << index;
    status.push(this.errors);
    status.push(absent);
    status.push(blockBits(this.blocks));
    status.push(trigger.orbit);
  }

  cutPayload(payload: Int32Array, limit: number): number {
    const { blocks } = this;
    let left = limit - blocks.length;
    for (const [at, block] of blocks.entries()) {
      const words = Math.max(0, Math.min(left, payload[at] & 0xffffff));
      payload[at] = countWord(block, words);
      left -= words;
    }
    return limit < blocks.length ? 0 : limit;
  }

  /** The scan has checked the order of the items, so they can be taken as they come. */
  private decode({ view, trigger }: MatchedEvent, link: BoardData, switchId: number, trailer: number): void {
    const enabledInputs = ((view.getUint16(link.start + 2, true) & 0x7f) << 16) | view.getUint16(link.start + 4, true);
    let seenInputs = 0;
    let boardBits = 0;
    let firstHit = 0;
    for (let at = link.start + 6; at < trailer; at += 2) {
      const half = view.getUint16(at, true);
      const item = half >>> 13;
      if (item === Item.BoardHeader) {
        const ids = view.getUint16(at + 2, true);
        const input = 1 << ((view.getUint16(at + 4, true) >>> 6) & 0x1f);
        let isOk = this.holds(ids >>> 12 === (trigger.extendedL1id & 0xf), link, 'boardL1idWrong', 'l1idMismatch');
        isOk = this.holds((ids & 0xfff) === trigger.bcid, link, 'boardBcidWrong', 'bcidMismatch') && isOk;
        isOk = this.holds((seenInputs & input) === 0, link, 'repeatedInput') && isOk;
        isOk = this.holds((enabledInputs & input) !== 0, link, 'disabledInput') && isOk;
        isOk = this.holds(view.getUint16(at + 6, true) === 0, link, 'inputOverflow', 'overflow') && isOk;
        seenInputs |= input;
        boardBits = (isOk ? HIT_OK : 0) | hitWord(0 as HitBunch, switchId, (half >>> 1) & 7, (half >>> 8) & 0x1f, 0);
        firstHit = this.hitCount;
        at += 6;
      } else if (item === Item.BoardExtra) {
        this.holds(false, link, 'starSwitchError');
        for (let hit = firstHit; hit < this.hitCount; hit++) this.hits[hit] &= ~HIT_OK;
      } else if (half !== StarSwitch.Padding) {
        this.decodeCell(link, half, boardBits | hitWord(BUNCH_OF_CELL[item], 0, 0, 0, 0));
      }
    }
    this.holds((view.getUint16(trailer, true) & 0xf) === 0, link, 'starSwitchError');
  }

  private decodeCell(link: BoardData, cell: number, hitBits: number): void {
    const address = (cell >>> 8) & 0x1f;
    if (!this.holds(address <= StarSwitch.HighestCell, link, 'badCellAddress') || channelOf(address, 0) < 0) return;
    for (let bits = cell & 0xff; bits !== 0; bits &= bits - 1) {
      const lowestBit = 31 - Math.clz32(bits & -bits);
      if (this.holds(this.hitCount < MAX_HITS, link, 'tooManyHits', 'overflow'))
        this.hits[this.hitCount++] = hitBits | channelOf(address, lowestBit);
    }
  }

  private holds(
    condition: boolean,
    link: BoardData,
    error: keyof typeof EVENT_ERRORS,
    flag: FlagName = 'corrupt',
  ): boolean {
    if (condition) return true;
    this.errors |= EVENT_ERRORS[error];
    link.complain(`its frame has the error ${error}`, flag);
    return false;
  }
}

/** From the event header through the checksum, two halves to a word. An odd half is followed by padding. */
function copyRaw(view: DataView, start: number, sizeBytes: number, payload: WordList): void {
  const end = start + sizeBytes - 2;
  for (let at = start + 2; at < end; at += 4) {
    payload.push((view.getUint16(at, true) << 16) | (at + 2 < end ? view.getUint16(at + 2, true) : StarSwitch.Padding));
  }
}
