import * as mdt from '../../formats/frames/mdt-frame.js';
import { LINK_ERRORS, MdtWord } from '../../formats/frames/mdt-frame.js';
import { Flag } from '../../formats/rod.js';
import * as wire from '../../formats/wire.js';
import type { BoardData, FragmentWriter, MatchedEvent, WordList } from '../front-end.js';
import { beginOfEvent, endOfEvent, errorWord, LINK_FLAGS, LINK_WARNINGS, linkWord, ROD_VERSION } from './payload.js';

// Local constants, which V8 folds, as in the scan.
const { typeOf } = mdt;
const { readWireWord } = wire;

/** A link's error bits, from the event `flags` that it caused and the errors of its frame's scan. */
export function linkErrorsOf(flags: number, isConnected: boolean, scanErrors: number): number {
  const damage = scanErrors & (LINK_ERRORS.wordCount | LINK_ERRORS.badStructure);
  if (flags & Flag.Missing)
    return (
      damage |
      LINK_ERRORS.missing |
      (isConnected ? 0 : LINK_ERRORS.linkDown) |
      (flags & Flag.Overflow ? LINK_ERRORS.tooLong : 0)
    );
  return (
    (flags & Flag.L1idMismatch ? LINK_ERRORS.l1idMismatch : 0) |
    (flags & Flag.BcidMismatch ? LINK_ERRORS.bcidMismatch : 0)
  );
}

function errorsOf(board: BoardData): number {
  const { frame, errors } = board;
  if (frame && errors & LINK_ERRORS.l1idMismatch) board.complain('its words disagree on the L1ID', 'l1idMismatch');
  if (frame && errors & LINK_ERRORS.bcidMismatch) board.complain('its words disagree on the BCID', 'bcidMismatch');
  return linkErrorsOf(board.flags, board.isConnected, errors);
}

export class MdtWriter implements FragmentWriter {
  readonly rodVersion = ROD_VERSION;

  constructor(private readonly isTransparent: boolean) {}

  writePayload({ trigger, boards, view }: MatchedEvent, payload: WordList): void {
    let warnedLinks = 0;
    payload.push(beginOfEvent(trigger.extendedL1id));
    for (const board of boards) {
      if (board.frame && this.writeLink(view, board, board.start + board.frame.sizeBytes, payload))
        warnedLinks |= 1 << board.index;
    }
    for (const board of boards) {
      const errors = board.isDisabled ? 0 : errorsOf(board);
      const warnings = warnedLinks & (1 << board.index) ? LINK_WARNINGS.tdcErrors : 0;
      if (errors !== 0 || warnings !== 0) payload.push(errorWord(errors, warnings, board.index));
    }
    payload.push(endOfEvent(payload.length + 1));
  }

  cutPayload(payload: Int32Array, limit: number): number {
    if (limit < 2) return 0;
    payload[limit - 1] = endOfEvent(limit);
    return limit;
  }

  /** Copies a link's words, without framing or empty links unless transparent. Returns whether a TDC reports errors. */
  private writeLink(view: DataView, { start, index }: BoardData, end: number, payload: WordList): boolean {
    const before = payload.length;
    let hasTdcErrors = false;
    for (let at = start; at < end; at += 4) {
      const word = readWireWord(view, at);
      if (typeOf(word) >= MdtWord.BeginOfGroup && !this.isTransparent) continue;
      if (payload.length === before) payload.push(linkWord(this.isTransparent ? LINK_FLAGS.transparent : 0, index));
      payload.push(word);
      hasTdcErrors ||= typeOf(word) === MdtWord.TdcErrors;
    }
    return hasTdcErrors;
  }
}
