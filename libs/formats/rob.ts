import { Rod, RodHeader, writeRodTrailer } from './rod.js';

/**
 * The header that ROB fragments and full events share in eformat 5.0:
 *
 *     marker, total words, header words, version, source id, n, n status words, checksum type
 *
 * The positions from `Status` on hold for n = 1, which is what srod writes.
 */
export const enum Header {
  Marker,
  TotalWords,
  HeaderWords,
  Version,
  SourceId,
  StatusCount,
  Status,
  ChecksumType,
}

export const EFORMAT_VERSION = 0x05000000;

export const enum Checksum {
  None,
  Crc16,
  Adler32,
}

/** A ROB fragment is that header, one ROD fragment and, with a checksum type, one last word. */
export const enum Rob {
  Marker = 0xdd1234dd | 0,
  HeaderWords = 8,
  /** Where the payload starts in a ROB fragment of ours. */
  PayloadStart = HeaderWords + Rod.HeaderWords,
  /** The words that follow the payload. */
  TailWords = Rod.StatusWords + Rod.TrailerWords,
}

/** A ROB's first status word. A ROS reports in its upper half. */
export const enum RobStatus {
  /** Ours: where the fragment may not belong with a partition's others, the flags of a ROD for that. */
  JoinFlags = 0b11,
  LengthMismatch = 1 << 17,
  NoBeginWord = 1 << 20,
  NoEndWord = 1 << 21,
  WrongMarker = 1 << 22,
  WrongVersion = 1 << 23,
  Duplicate = 1 << 24,
  OutOfSequence = 1 << 25,
  /** Set with any of bits 16 to 23. */
  TransmissionError = 1 << 26,
  Truncated = 1 << 27,
  TooShort = 1 << 28,
  Lost = 1 << 29,
  Pending = 1 << 30,
}

/** What all fragments of a run have in common. */
export interface FragmentSource {
  readonly sourceId: number;
  readonly rodVersion: number;
  readonly runWord: number;
}

export function writeRobHeader(words: Int32Array, at: number, totalWords: number, sourceId: number): void {
  words[at + Header.Marker] = Rob.Marker;
  words[at + Header.TotalWords] = totalWords;
  words[at + Header.HeaderWords] = Rob.HeaderWords;
  words[at + Header.Version] = EFORMAT_VERSION;
  words[at + Header.SourceId] = sourceId;
  words[at + Header.StatusCount] = 1;
  words[at + Header.Status] = 0;
  words[at + Header.ChecksumType] = Checksum.None;
}

export function writeRodHeader(
  words: Int32Array,
  at: number,
  source: FragmentSource,
  extendedL1id: number,
  bcid: number,
  triggerType: number,
): void {
  words[at + RodHeader.Marker] = Rod.Marker;
  words[at + RodHeader.HeaderWords] = Rod.HeaderWords;
  words[at + RodHeader.Version] = source.rodVersion;
  words[at + RodHeader.SourceId] = source.sourceId;
  words[at + RodHeader.Run] = source.runWord;
  words[at + RodHeader.ExtendedL1id] = extendedL1id;
  words[at + RodHeader.Bcid] = bcid;
  words[at + RodHeader.TriggerType] = triggerType;
  words[at + RodHeader.DetectorEventType] = 0;
}

/** What stands in for a fragment that has not come. */
export function emptyRob(
  source: FragmentSource,
  extendedL1id: number,
  robStatus: number,
  rodStatus: number[] = [],
): Int32Array {
  const words = new Int32Array(Rob.PayloadStart + rodStatus.length + Rod.TrailerWords);
  writeRobHeader(words, 0, words.length, source.sourceId);
  words[Header.Status] = robStatus;
  writeRodHeader(words, Rob.HeaderWords, source, extendedL1id, 0, 0);
  words.set(rodStatus, Rob.PayloadStart);
  writeRodTrailer(words, words.length, rodStatus.length, 0);
  return words;
}
