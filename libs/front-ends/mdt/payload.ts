/**
 * The NIMROD's payload:
 *
 *     0x8    begin of event   23:0 L1ID
 *     0x18   link word        23:12 flags, 11:0 link; then that link's words
 *     0x91   error word       23:16 errors, 15:12 warnings, 11:0 link
 *     0xf    end of event     23:0 words, with itself
 */
import { l1idIn, LINK_ERRORS, lowFieldOf, MdtWord, tdcOf, typeOf } from '../../formats/frames/mdt-frame.js';
import { hex, namesOfBits } from '../../formats/wire.js';
import type { WordFields } from '../front-end.js';

export const ROD_VERSION = 0x03010700;
export const CHANNELS_PER_TDC = 24;
/** These bits are srod's own, not the NIMROD's. */
export const LINK_FLAGS = { transparent: 1 } as const;
export const LINK_WARNINGS = { tdcErrors: 1 } as const;

const enum PayloadMark {
  BeginOfEvent = 0x8,
  Link = 0x18,
  Error = 0x91,
  EndOfEvent = 0xf,
}

export const beginOfEvent = (l1id: number): number => (PayloadMark.BeginOfEvent << 28) | (l1id & 0xffffff);
export const linkWord = (flags: number, link: number): number => (PayloadMark.Link << 24) | (flags << 12) | link;
export const errorWord = (errors: number, warnings: number, link: number): number =>
  (PayloadMark.Error << 24) | (errors << 16) | (warnings << 12) | link;
export const endOfEvent = (words: number): number => (PayloadMark.EndOfEvent << 28) | words;

/** The link errors in a word, or 0 if it is no error word. */
export function errorsIn(word: number): number {
  return word >>> 24 === PayloadMark.Error ? (word >>> 16) & 0xff : 0;
}

function describeTdcWord(word: number, link: number): WordFields {
  const [type, tdc] = [typeOf(word), tdcOf(word)];
  const hit = { link, tdc, channel: CHANNELS_PER_TDC * tdc + ((word >>> 19) & 0x1f) };
  const fine = word & 0x1f;
  switch (type) {
    case MdtWord.Single:
      return {
        type: 'single',
        ...hit,
        leading: (word >>> 18) & 1,
        flag: (word >>> 17) & 1,
        coarse: (word >>> 5) & 0xfff,
        fine,
      };
    case MdtWord.Paired:
      return { type: 'paired', ...hit, width: (word >>> 11) & 0xff, coarse: (word >>> 5) & 0x3f, fine };
    case MdtWord.WithCharge:
      return { type: 'withCharge', ...hit, charge: (word >>> 11) & 0xff, coarse: (word >>> 5) & 0x3f, fine };
    case MdtWord.BeginOfGroup:
    case MdtWord.BeginOfTdc:
      return {
        type: type === MdtWord.BeginOfTdc ? 'beginOfTdc' : 'beginOfGroup',
        link,
        tdc,
        l1id: l1idIn(word),
        bcid: lowFieldOf(word),
      };
    case MdtWord.EndOfTdc:
    case MdtWord.EndOfGroup:
      return {
        type: type === MdtWord.EndOfTdc ? 'endOfTdc' : 'endOfGroup',
        link,
        tdc,
        l1id: l1idIn(word),
        words: lowFieldOf(word),
      };
    default:
      return {
        type: type === MdtWord.Masked ? 'masked' : type === MdtWord.TdcErrors ? 'tdcErrors' : 'debug',
        link,
        tdc,
        bits: hex(word & 0xffffff, 6),
      };
  }
}

export function describeWords(payload: number[]): WordFields[] {
  let link = 0;
  return payload.map((word): WordFields => {
    if (word >>> 28 === PayloadMark.BeginOfEvent) return { type: 'beginOfEvent', l1id: word & 0xffffff };
    if (word >>> 28 === PayloadMark.EndOfEvent) return { type: 'endOfEvent', words: word & 0xffffff };
    if (word >>> 24 === PayloadMark.Link)
      return { type: 'link', link: (link = word & 0xfff), flags: namesOfBits(word >>> 12, LINK_FLAGS) };
    if (word >>> 24 !== PayloadMark.Error) return describeTdcWord(word, link);
    return {
      type: 'error',
      link: word & 0xfff,
      errors: namesOfBits(errorsIn(word), LINK_ERRORS),
      warnings: namesOfBits(word >>> 12, LINK_WARNINGS),
    };
  });
}
