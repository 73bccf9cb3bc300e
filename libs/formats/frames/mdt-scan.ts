import type { Frame, ScanResult } from './frame.js';
import * as mdt from './mdt-frame.js';
import { LINK_ERRORS, Mdt, MdtWord } from './mdt-frame.js';
import * as wire from '../wire.js';

// V8 checks an imported name at each use, but folds a local constant. The scan uses these for every word.
const { l1idIn, lowFieldOf, tdcOf, typeOf } = mdt;
const { readWireWord } = wire;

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
    if (at - start >= 4 * Mdt.MaxFrameWords) return 'tooLong';
    const word = readWireWord(view, at);
    const type = typeOf(word);
    if (type >= MdtWord.Masked && type <= MdtWord.Debug && tdcOf(word) === tdc) continue;
    if (type === MdtWord.BeginOfTdc && tdc < 0 && !(seenTdcs & (1 << tdcOf(word))) && tdcCount++ < Mdt.MaxTdcs) {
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
