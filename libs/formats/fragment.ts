import { crc16Pair } from './files/crc16.js';
import { Checksum, Header, Rob } from './rob.js';
import { type FlagName, flagNames, parseRunWord, Rod, RodHeader, RodTail } from './rod.js';
import { trailerFits } from './files/slink.js';
import { ecrCountOf, l1idOf } from './trigger.js';
import { hex } from './wire.js';

export type ChecksumResult = 'none' | 'right' | 'wrong' | 'notChecked';

/** One ROB fragment of any subdetector, with the ROD fragment in it. */
export interface Fragment {
  sourceId: number;
  rodVersion: number;
  runType: number;
  runNumber: number;
  /** The ECR count in bits 31:24, above the L1ID. */
  extendedL1id: number;
  ecrCount: number;
  l1id: number;
  bcid: number;
  triggerType: number;
  detectorEventType: number;
  payload: number[];
  /** The ROD's status words. For Sector Logic: flags, link masks, orbit. */
  status: number[];
  /** The bits that are set in the first status word. */
  flags: FlagName[];
  robSourceId: number;
  /** The ROB's status words, in which a ROS reports its findings. */
  robStatus: number[];
  checksum: ChecksumResult;
}

const SMALLEST_HEADER_WORDS = 7;
export const MAX_ROB_WORDS = 1 << 22;

/** Checks the header that ROB fragments and full events share. It must have at least seven words to read. */
export function headerProblem(words: Int32Array, at: number, mostWords: number): string | undefined {
  const totalWords = words[at + Header.TotalWords] >>> 0;
  const headerWords = words[at + Header.HeaderWords] >>> 0;
  const majorVersion = words[at + Header.Version] >>> 16;
  if (majorVersion !== 0x0400 && majorVersion !== 0x0500)
    return `unknown format version ${hex(words[at + Header.Version])}`;
  if (totalWords > mostWords) return `a size of ${totalWords} words, above the limit of ${mostWords}`;
  const leastHeaderWords = SMALLEST_HEADER_WORDS + (words[at + Header.StatusCount] >>> 0);
  if (headerWords < leastHeaderWords || headerWords > totalWords) {
    return `a size of ${totalWords} words that does not fit its header of ${headerWords}`;
  }
  return undefined;
}

/** The position of the checksum type, which follows the status words. */
export function checksumTypeAt(words: Int32Array, at: number): number {
  return at + Header.Status + words[at + Header.StatusCount];
}

/** Finds the parts of one ROB fragment after another, without copying. Positions are indices into `words`. */
export class FragmentView {
  words: Int32Array = new Int32Array(0);
  start = 0;
  end = 0;
  rod = 0;
  rodEnd = 0;
  payload = 0;
  payloadWords = 0;
  status = 0;
  statusWords = 0;

  /** Points the view at the fragment at `start`. Returns what is wrong with it, if it cannot be read. */
  read(words: Int32Array, start: number, limit: number): string | undefined {
    if (start + SMALLEST_HEADER_WORDS > limit) return 'a ROB fragment that is cut short';
    if (words[start] !== Rob.Marker) return `${hex(words[start])} in place of a ROB marker`;
    const problem = headerProblem(words, start, MAX_ROB_WORDS);
    if (problem) return `a ROB fragment with ${problem}`;
    const end = start + words[start + Header.TotalWords];
    if (end > limit) return 'a ROB fragment that is cut short';
    const rod = start + words[start + Header.HeaderWords];
    const checksumType = words[checksumTypeAt(words, start)];
    const rodEnd = checksumType === Checksum.None ? end : end - 1;
    // A store of an object costs the garbage collector's bookkeeping, and the words are nearly always the same.
    if (this.words !== words) this.words = words;
    this.start = start;
    this.end = end;
    this.rod = rod;
    this.rodEnd = rodEnd;
    if (checksumType >>> 0 > Checksum.Adler32) return `a ROB fragment with checksum type ${checksumType}`;
    if (rodEnd - rod < Rod.HeaderWords + Rod.TrailerWords) return 'a ROB fragment too short for a ROD fragment';
    if (words[rod] !== Rod.Marker || words[rod + 1] !== Rod.HeaderWords) return 'a ROB without a ROD header';
    if (!trailerFits(words, rod, rodEnd)) return 'a ROD trailer that does not fit the size of its fragment';

    const body = rod + Rod.HeaderWords;
    const isStatusFirst = words[rodEnd + RodTail.StatusPosition] === 0;
    const statusWords = words[rodEnd + RodTail.StatusWords];
    const payloadWords = words[rodEnd + RodTail.PayloadWords];
    this.statusWords = statusWords;
    this.payloadWords = payloadWords;
    this.payload = isStatusFirst ? body + statusWords : body;
    this.status = isStatusFirst ? body : body + payloadWords;
    return undefined;
  }

  /** A shallow copy, which views the same words. */
  copy(): FragmentView {
    return Object.assign(new FragmentView(), this);
  }

  header(field: RodHeader): number {
    return this.words[this.rod + field] >>> 0;
  }

  get flags(): number {
    return this.statusWords > 0 ? this.words[this.status] : 0;
  }

  get robStatus(): number {
    return this.words[this.start + Header.StatusCount] > 0 ? this.words[this.start + Header.Status] : 0;
  }

  get checksumType(): number {
    return this.words[checksumTypeAt(this.words, this.start)];
  }

  checkChecksum(): ChecksumResult {
    if (this.checksumType === Checksum.None) return 'none';
    if (this.checksumType !== Checksum.Crc16) return 'notChecked';
    return crc16Pair(this.words, this.rod, this.rodEnd) === this.words[this.rodEnd] ? 'right' : 'wrong';
  }

  toFragment(): Fragment {
    const extendedL1id = this.header(RodHeader.ExtendedL1id);
    return {
      sourceId: this.header(RodHeader.SourceId),
      rodVersion: this.header(RodHeader.Version),
      ...parseRunWord(this.header(RodHeader.Run)),
      extendedL1id,
      ecrCount: ecrCountOf(extendedL1id),
      l1id: l1idOf(extendedL1id),
      bcid: this.header(RodHeader.Bcid),
      triggerType: this.header(RodHeader.TriggerType),
      detectorEventType: this.header(RodHeader.DetectorEventType),
      payload: this.wordsAt(this.payload, this.payloadWords),
      status: this.wordsAt(this.status, this.statusWords),
      flags: flagNames(this.flags),
      robSourceId: this.words[this.start + Header.SourceId] >>> 0,
      robStatus: this.wordsAt(this.start + Header.Status, this.words[this.start + Header.StatusCount]),
      checksum: this.checkChecksum(),
    };
  }

  private wordsAt(start: number, count: number): number[] {
    const copy: number[] = [];
    for (let at = start; at < start + count; at++) copy.push(this.words[at] >>> 0);
    return copy;
  }
}
