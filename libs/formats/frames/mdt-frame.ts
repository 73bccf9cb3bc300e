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

export const enum Mdt {
  MaxTdcs = 4,
  MaxFrameWords = 0xfff,
}

/** srod's own error bits, which go in bits 23:16 of an error word. */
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
