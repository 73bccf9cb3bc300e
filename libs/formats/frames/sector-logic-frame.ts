import type { Frame, ScanResult } from './frame.js';
import { readWireWord, Wire } from '../wire.js';

/**
 *     word     31:16                              15:0
 *     0        0xb0d0                             L1ID 11:0
 *     1        BCID                               SLID
 *     N data   0xf | bunch tag (4) | address (8)  the cell's 16 bits
 *     last     N + 3, or 0 from older firmware    0xe0d0
 */
export const enum SectorLogic {
  HeaderBytes = 8,
  FooterBytes = 4,
  MaxFrameWords = 4096,
  MaxFrameBytes = MaxFrameWords * 4,
  IdMask = 0xfff,
  DataMark = 0xf,
  /** Each link has a bit in the link masks of the fragment's status. */
  MaxLinks = 16,
}

export type BoardKind = 'endcap' | 'forward';

/** The regions of interest of one trigger sector. Their numbers run through phi first. */
export const ROIS_IN_ETA: Record<BoardKind, number> = { endcap: 37, forward: 16 };
export const ROIS_IN_PHI = 4;

export function headerWord(l1id: number): number {
  return (Wire.HeaderMark << 16) | (l1id & SectorLogic.IdMask);
}

export function idWord(bcid: number, slid: number): number {
  return (bcid << 16) | slid;
}

export function footerWord(frameWords: number): number {
  return (frameWords << 16) | Wire.FooterMark;
}

/** `bunch` runs from 0, the previous crossing, to 3, the next but one. */
export function dataWord(bunch: number, address: number, cell: number): number {
  return (SectorLogic.DataMark << 28) | (bunch << 26) | (address << 16) | cell;
}

export function isDataWord(word: number): boolean {
  return word >>> 28 === SectorLogic.DataMark;
}

export function parseDataWord(word: number): { bunchTag: number; address: number; cell: number } {
  return { bunchTag: (word >>> 24) & 0xf, address: (word >>> 16) & 0xff, cell: word & 0xffff };
}

export function scanSectorLogicFrame(view: DataView, start: number, end: number, frame: Frame): ScanResult {
  if (start + 4 > end) return 'incomplete';
  const header = readWireWord(view, start);
  if (header !== headerWord(header)) return 'noHeader';
  if (start + SectorLogic.HeaderBytes > end) return 'incomplete';
  const ids = readWireWord(view, start + 4);
  frame.l1id = header & SectorLogic.IdMask;
  frame.bcid = (ids >>> 16) & SectorLogic.IdMask;
  frame.boardId = ids & SectorLogic.IdMask;
  if (ids !== idWord(frame.bcid, frame.boardId)) return 'noHeader';

  for (let at = start + SectorLogic.HeaderBytes; at + 4 <= end; at += 4) {
    const word = readWireWord(view, at);
    frame.sizeBytes = at + 4 - start;
    if (!isDataWord(word)) return checkFooter(word, frame);
    if (frame.sizeBytes === SectorLogic.MaxFrameBytes) return 'tooLong';
  }
  return 'incomplete';
}

function checkFooter(word: number, frame: Frame): ScanResult {
  if (word === footerWord(frame.sizeBytes >> 2) || word === footerWord(0)) return 'whole';
  const isFooter = (word & 0xffff) === Wire.FooterMark;
  frame.problem = isFooter ? 'a footer that counts other words than came' : 'no footer after its data';
  return 'damaged';
}
