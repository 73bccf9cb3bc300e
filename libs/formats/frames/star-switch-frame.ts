/**
 * A TGC Star Switch frame, in 16-bit halves. The markers can also be data, so only the structure shows where it ends.
 *
 *     0x0b0f
 *     000   event header (2)         28:27 record type, 26:23 Star Switch id, 22:0 enabled inputs
 *     for each slave board:
 *       010   board header (2)       28:24 board id, 22:20 crossings, 19:17 type, 15:12 L1ID, 11:0 BCID
 *       0110  its second word (2)    26:22 input id, 15:0 overflow counts
 *       100, 101, 110  cells         of the current, previous and next crossing: 12:8 address, 7:0 bits
 *       0111  board trailer          only on an error
 *     111   event trailer (2)        31:20 0xfca, 19:16 errors, 15:0 checksum
 *     0x0e0f
 */
import type { Frame, ScanResult } from './frame.js';

export const enum StarSwitch {
  BeginMark = 0x0b0f,
  EndMark = 0x0e0f,
  Padding = 0xdf00,
  TrailerMark = 0xfca,
  RecordType = 1,
  HighestCell = 24,
  /** Positions below this in a board's 200-bit map are its coincidence output. */
  FirstChannel = 40,
  MaxFrameBytes = 1 << 14,
}

/** The leading three bits of an item. */
export const enum Item {
  EventHeader = 0,
  BoardHeader = 2,
  /** The second word or, if the next bit is set too, the board's trailer. */
  BoardExtra = 3,
  CurrentCell = 4,
  PreviousCell = 5,
  NextCell = 6,
  EventTrailer = 7,
}

/** The bits of the second status word. */
export const EVENT_ERRORS = {
  linkDown: 1 << 1,
  badFraming: 1 << 2,
  badChecksum: 1 << 4,
  tooLong: 1 << 5,
  timeOut: 1 << 6,
  l1idMismatch: 1 << 9,
  noHeader: 1 << 10,
  unknownRecordType: 1 << 11,
  wordOutOfOrder: 1 << 13,
  wrongStarSwitchId: 1 << 14,
  inputOverflow: 1 << 15,
  starSwitchError: 1 << 16,
  repeatedInput: 1 << 19,
  boardL1idWrong: 1 << 20,
  boardBcidWrong: 1 << 21,
  badCellAddress: 1 << 22,
  tooManyHits: 1 << 23,
  badEndMarker: 1 << 25,
  noEndMarker: 1 << 27,
  disabledInput: 1 << 30,
} as const;

function isSecondWord(half: number): boolean {
  return half >>> 12 === 0b0110;
}

/** Bit i of cell a is position 192 - 8a + i. Negative for the coincidence output. */
export function channelOf(address: number, bit: number): number {
  return 192 - 8 * address + bit - StarSwitch.FirstChannel;
}

function damaged(frame: Frame, error: number, problem: string): ScanResult {
  frame.errors |= error;
  frame.problem = problem;
  return 'damaged';
}

/** The frame's ids are those of its first slave board. With no board, it has none. */
export function scanStarSwitchFrame(view: DataView, start: number, end: number, frame: Frame): ScanResult {
  if (view.getUint16(start, true) !== StarSwitch.BeginMark) return 'noHeader';
  if (start + 6 > end) return 'incomplete';
  const header = view.getUint16(start + 2, true);
  frame.hasIds = false;
  frame.boardId = (header >>> 7) & 0xf;
  if (header >>> 13 !== Item.EventHeader) return damaged(frame, EVENT_ERRORS.noHeader, 'no event header');
  if (header >>> 11 !== StarSwitch.RecordType)
    return damaged(frame, EVENT_ERRORS.unknownRecordType, 'an unknown record type');

  let checksum = header ^ view.getUint16(start + 4, true);
  let isInBoard = false;
  for (let at = start + 6; at + 2 <= end;) {
    if (at - start >= StarSwitch.MaxFrameBytes) return 'tooLong';
    const half = view.getUint16(at, true);
    const item = half >>> 13;
    if (item === Item.EventTrailer) return scanEnd(view, start, at, end, checksum, frame);
    if (item === Item.BoardHeader) {
      if (at + 8 > end) return 'incomplete';
      const ids = view.getUint16(at + 2, true);
      const second = view.getUint16(at + 4, true);
      if (!frame.hasIds) {
        frame.l1id = ids >>> 12;
        frame.bcid = ids & 0xfff;
        frame.hasIds = true;
      }
      if (!isSecondWord(second))
        return damaged(frame, EVENT_ERRORS.wordOutOfOrder, 'a board header without its second word');
      checksum ^= half ^ ids ^ second ^ view.getUint16(at + 6, true);
      isInBoard = true;
      at += 8;
      continue;
    }
    if (half === StarSwitch.BeginMark || half === StarSwitch.EndMark)
      return damaged(frame, EVENT_ERRORS.badFraming, 'no event trailer');
    const isInPlace = half === StarSwitch.Padding || (isInBoard && item >= Item.BoardExtra && !isSecondWord(half));
    if (!isInPlace) return damaged(frame, EVENT_ERRORS.wordOutOfOrder, 'a word out of order');
    if (item === Item.BoardExtra) isInBoard = false;
    checksum ^= half;
    at += 2;
  }
  return 'incomplete';
}

function scanEnd(
  view: DataView,
  start: number,
  trailer: number,
  end: number,
  checksum: number,
  frame: Frame,
): ScanResult {
  const mark = view.getUint16(trailer, true);
  if (mark >>> 4 !== StarSwitch.TrailerMark) return damaged(frame, EVENT_ERRORS.badFraming, 'a bad event trailer');
  if (trailer + 6 > end) return 'incomplete';
  const last = view.getUint16(trailer + 4, true);
  if (last === StarSwitch.BeginMark) return damaged(frame, EVENT_ERRORS.noEndMarker, 'no end marker');
  if (last !== StarSwitch.EndMark) return damaged(frame, EVENT_ERRORS.badEndMarker, 'a bad end marker');
  if ((checksum ^ mark) !== view.getUint16(trailer + 2, true))
    return damaged(frame, EVENT_ERRORS.badChecksum, 'a bad checksum');
  frame.sizeBytes = trailer + 6 - start;
  return 'whole';
}
