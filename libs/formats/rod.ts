import { numbersOfBits } from './wire.js';

/**
 * A ROD fragment, as srod writes it:
 *
 *     header    0xee1234ee, 9, version, source id, run, extended L1ID, BCID, trigger type, detector event type
 *     payload   any number of words
 *     status    flags, link masks, orbit
 *     trailer   status words (3), payload words, 1 (status follows data)
 */
export const enum Rod {
  Marker = 0xee1234ee | 0,
  HeaderWords = 9,
  StatusWords = 3,
  TrailerWords = 3,
  /** The link masks have a bit for each of the first boards. */
  MaskedBoards = 16,
  RawVersion = 0x03010400,
  DecodedVersion = 0x03010500,
}

export const enum RodHeader {
  Marker,
  HeaderWords,
  Version,
  SourceId,
  Run,
  ExtendedL1id,
  Bcid,
  TriggerType,
  DetectorEventType,
}

/** Word offsets from the fragment's end. */
export const enum RodTail {
  Orbit = -4,
  StatusWords = -3,
  PayloadWords = -2,
  StatusPosition = -1,
}

/** Writes the trailer of a fragment that ends at `end`, and whose status follows its data. */
export function writeRodTrailer(words: Int32Array, end: number, statusWords: number, payloadWords: number): void {
  words[end + RodTail.StatusWords] = statusWords;
  words[end + RodTail.PayloadWords] = payloadWords;
  words[end + RodTail.StatusPosition] = 1;
}

/** The bits of the first status word. */
export const enum Flag {
  BcidMismatch = 1 << 0,
  L1idMismatch = 1 << 1,
  Missing = 1 << 2,
  Corrupt = 1 << 3,
  Overflow = 1 << 4,
}

export const FLAG_NAMES = ['bcidMismatch', 'l1idMismatch', 'missing', 'corrupt', 'overflow'] as const;
export type FlagName = (typeof FLAG_NAMES)[number];

export function flagNames(flags: number): FlagName[] {
  return FLAG_NAMES.filter((_, bit) => flags & (1 << bit));
}

export function linkMasks(disabledLinks: number, absentLinks: number): number {
  return (disabledLinks << 16) | absentLinks;
}

export function parseLinkMasks(word: number): { disabledLinks: number[]; absentLinks: number[] } {
  return { disabledLinks: numbersOfBits(word >>> 16), absentLinks: numbersOfBits(word & 0xffff) };
}

export const RUN_TYPES = { physics: 0, calibration: 1, cosmics: 2, test: 0xf } as const;
/** Any word. The data carry one that is none of ATLAS's as a test. */
export type RunType = string;
export const MAX_RUN_NUMBER = 0xffffff;

export function runWord(runType: RunType, runNumber: number): number {
  const [, code = RUN_TYPES.test] = Object.entries(RUN_TYPES).find(([name]) => name === runType) ?? [];
  return (code << 24) | runNumber;
}

export function parseRunWord(word: number): { runType: number; runNumber: number } {
  return { runType: word >>> 24, runNumber: word & MAX_RUN_NUMBER };
}

export const SEGMENT_SOURCE_IDS = {
  A1: 0x00670011,
  A2: 0x00670012,
  A3: 0x00670013,
  C1: 0x00680011,
  C2: 0x00680012,
  C3: 0x00680013,
} as const;
export type KnownSegment = keyof typeof SEGMENT_SOURCE_IDS;

/** srod's payloads have minor versions from 0x0400 to 0x0fff. */
export function isOurVersion(version: number): boolean {
  return version >= Rod.RawVersion && version <= (Rod.RawVersion | 0xfff);
}
