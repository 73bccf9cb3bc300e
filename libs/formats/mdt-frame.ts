/**
 * A frame of an MDT chamber's link. Bits 31:28 of each word are its type, and in a TDC's words 27:24 are its number.
 *
 *     BOG                     23:12 L1ID, 11:0 BCID
 *     for up to four TDCs:
 *       BOT                   23:12 L1ID, 11:0 BCID
 *       types 2 to 7          masks, measurements, errors and debug words
 *       EOT                   23:12 L1ID, 11:0 words from the BOT on
 *     EOG                     23:12 L1ID, 11:0 words from the BOG on
 */
import type { Frame, ScanResult } from './frame.js';
import { readWireWord } from './wire.js';

export const enum MdtWord {
  Masked = 2,
  Single,
  Paired,
  WithCharge,
  TdcErrors,
  Debug,
  BeginOfGroup = 0xa,
  BeginOfTdc,
  EndOfTdc,
  EndOfGroup,
}

export const MAX_TDCS = 4;
const MAX_FRAME_WORDS = 0xfff;

/** Ours: bits 23:16 of an error word. */
export const LINK_ERRORS = {
  missing: 1,
  linkDown: 2,
  l1idMismatch: 4,
  bcidMismatch: 8,
  wordCount: 16,
  badStructure: 32,
  tooLong: 64,
} as const;

export const typeOf = (word: number): MdtWord => word >>> 28;
export const tdcOf = (word: number): number => (word >>> 24) & 0xf;
export const l1idIn = (word: number): number => (word >>> 12) & 0xfff;
/** The BCID of a begin word, or the count of an end word. */
export const lowFieldOf = (word: number): number => word & 0xfff;

export function framingWord(type: MdtWord, tdc: number, l1id: number, lowField: number): number {
  return (type << 28) | (tdc << 24) | ((l1id & 0xfff) << 12) | lowField;
}

function damaged(frame: Frame, error: 'wordCount' | 'badStructure'): ScanResult {
  frame.errors |= LINK_ERRORS[error];
  frame.problem = error === 'wordCount' ? 'a wrong word count' : 'a word out of place';
  return 'damaged';
}

/** The frame's ids are those of its BOG. Where another word disagrees with them, `errors` says so. */
export function scanMdtFrame(view: DataView, start: number, end: number, frame: Frame): ScanResult {
  const begin = readWireWord(view, start);
  if (typeOf(begin) !== MdtWord.BeginOfGroup) return 'noHeader';
  frame.l1id = l1idIn(begin);
  frame.bcid = lowFieldOf(begin);
  frame.boardId = 0;
  let tdc = -1;
  let tdcStart = 0;
  let seenTdcs = 0;
  let tdcCount = 0;
  for (let at = start + 4; at + 4 <= end; at += 4) {
    if (at - start >= 4 * MAX_FRAME_WORDS) return 'tooLong';
    const word = readWireWord(view, at);
    const type = typeOf(word);
    if (type >= MdtWord.Masked && type <= MdtWord.Debug && tdcOf(word) === tdc) continue;
    if (type === MdtWord.BeginOfTdc && tdc < 0 && !(seenTdcs & (1 << tdcOf(word))) && tdcCount++ < MAX_TDCS) {
      tdc = tdcOf(word);
      tdcStart = at;
      seenTdcs |= 1 << tdc;
      if (lowFieldOf(word) !== frame.bcid) frame.errors |= LINK_ERRORS.bcidMismatch;
    } else if (type === MdtWord.EndOfTdc && tdcOf(word) === tdc) {
      if (4 * lowFieldOf(word) !== at + 4 - tdcStart) return damaged(frame, 'wordCount');
      tdc = -1;
    } else if (type !== MdtWord.EndOfGroup || tdc >= 0) {
      // Four bits are little to go by, so it takes a second word to make a header.
      return at === start + 4 ? 'noHeader' : damaged(frame, 'badStructure');
    }
    if (l1idIn(word) !== frame.l1id) frame.errors |= LINK_ERRORS.l1idMismatch;
    if (type !== MdtWord.EndOfGroup) continue;
    // Slipped bytes can look like an empty frame, which would swallow the start of the next one.
    if (at === start + 4 && l1idIn(word) !== frame.l1id) return 'noHeader';
    frame.sizeBytes = at + 4 - start;
    return 4 * lowFieldOf(word) === frame.sizeBytes ? 'whole' : damaged(frame, 'wordCount');
  }
  return 'incomplete';
}
