/** Finds the fragments in a readout link's stream, as `rob` or `slink`, and sets the status bits for their framing. */
import { checksumTypeAt, FragmentView, headerProblem, MAX_ROB_WORDS } from '../../../libs/formats/fragment.js';
import { Checksum, Header, Rob, RobStatus, writeRobHeader } from '../../../libs/formats/rob.js';
import { Rod, RodHeader, writeRodTrailer } from '../../../libs/formats/rod.js';
import { isBeginWord, isEndWord, startsFragment, trailerFits } from '../../../libs/formats/files/slink.js';

const READ_BYTES = 1 << 18;
const ROD_MAJOR_VERSION = 0x0301;
const SMALLEST_ROD_WORDS = Rod.HeaderWords + Rod.TrailerWords;
const MAX_HEADER_WORDS = 64;
const TRANSMISSION_ERRORS = 0xff0000;

export class FragmentSplitter {
  /** After a `next` that returned true: a well-formed ROB fragment, valid until `prepareRead`. */
  readonly fragment = new FragmentView();
  junkBytes = 0;
  private readonly words: Int32Array;
  private readonly bytes: Uint8Array;
  private readonly mended: Int32Array;
  /** Where the unread bytes begin, always on a word boundary. */
  private startBytes: number;
  private endBytes: number;
  /** Where reads go. The space before it holds the longest unfinished fragment. */
  private readonly roomStart: number;
  /** What is still to be dropped of the last fragment. The rest of a truncated one may have yet to come. */
  private skipBytes = 0;
  private expectsSlink = true;
  /** How far an unfinished S-LINK fragment has been searched for its end. */
  private searchedWords = 0;

  /** A longer ROD fragment than `maxRodWords` is truncated. */
  constructor(private readonly maxRodWords: number) {
    this.startBytes = this.endBytes = this.roomStart = 4 * (maxRodWords + MAX_HEADER_WORDS + 8);
    this.words = new Int32Array((this.roomStart + READ_BYTES) / 4);
    this.bytes = new Uint8Array(this.words.buffer);
    this.mended = new Int32Array(Rob.HeaderWords + maxRodWords + SMALLEST_ROD_WORDS);
  }

  /** Whether `fragment` is a repaired copy, which the next repair overwrites. */
  get isMended(): boolean {
    return this.fragment.words === this.mended;
  }

  /** Where the next read goes. It is always the same, since a paused socket keeps the view that it was last given. */
  room(): Uint8Array {
    return this.bytes.subarray(this.roomStart);
  }

  /** Takes in a read. `prepareRead` must have come before it. */
  added(sizeBytes: number): void {
    const { endBytes, roomStart } = this;
    if (endBytes !== roomStart) this.bytes.copyWithin(endBytes, roomStart, roomStart + sizeBytes);
    this.endBytes += sizeBytes;
  }

  /** Moves the unread bytes out of the read area, keeping words aligned. The last fragment is no longer valid. */
  prepareRead(): void {
    const unreadBytes = this.endBytes - this.startBytes;
    if (unreadBytes <= READ_BYTES) this.moveUnread((this.roomStart - unreadBytes) & ~3);
    // A long fragment is gathered at the front, or all of it would move again with each read.
    else if (this.endBytes > this.roomStart) this.moveUnread(0);
  }

  next(): boolean {
    if (this.skipBytes > 0) this.skipRest();
    if (!this.isGoodRob(this.startBytes >> 2, this.endBytes >> 2)) return this.nextWithCare();
    this.startBytes = 4 * this.fragment.end;
    this.expectsSlink = false;
    return true;
  }

  private skipRest(): void {
    const skipped = Math.min(this.skipBytes, (this.endBytes - this.startBytes) & ~3);
    this.startBytes += skipped;
    this.skipBytes -= skipped;
  }

  /** Whether a whole ROB fragment that needs no repair is at `at`. If so, `fragment` points at it. */
  private isGoodRob(at: number, end: number): boolean {
    const { words, fragment } = this;
    return (
      words[at] === Rob.Marker &&
      fragment.read(words, at, end) === undefined &&
      fragment.rod - at <= MAX_HEADER_WORDS &&
      fragment.rodEnd - fragment.rod <= this.maxRodWords &&
      fragment.header(RodHeader.Version) >>> 16 === ROD_MAJOR_VERSION &&
      words[at + Header.StatusCount] > 0
    );
  }

  private nextWithCare(): boolean {
    for (;;) {
      const at = this.startBytes >> 2;
      const end = this.endBytes >> 2;
      if (end === at) return false;
      const first = this.words[at];
      const isSlink = this.expectsSlink && (isBeginWord(first) || first === Rod.Marker);
      if (first === Rob.Marker && end - at < Rob.HeaderWords) return false;
      if (
        first === Rob.Marker &&
        !headerProblem(this.words, at, MAX_ROB_WORDS) &&
        this.words[at + Header.HeaderWords] <= MAX_HEADER_WORDS
      ) {
        return this.takeRob(at, end);
      }
      if (isSlink) return this.takeSlink(at, end);
      this.skipJunk();
    }
  }

  private takeRob(at: number, end: number): boolean {
    const { words } = this;
    const totalWords = words[at + Header.TotalWords];
    const rod = at + words[at + Header.HeaderWords];
    if (rod > end) return false;
    const rodEnd = at + totalWords - (words[checksumTypeAt(words, at)] === Checksum.None ? 0 : 1);
    const isTooLong = rodEnd - rod > this.maxRodWords;
    if ((isTooLong ? rod + this.maxRodWords : at + totalWords) > end) return false;
    this.expectsSlink = false;
    this.skipBytes = 4 * totalWords;
    if (!this.isGoodRob(at, end)) this.mend(rod, Math.max(rod, rodEnd), 0, words[at + Header.SourceId]);
    return true;
  }

  private takeSlink(at: number, end: number): boolean {
    const { words } = this;
    const hasBegin = isBeginWord(words[at]);
    const rod = hasBegin ? at + 1 : at;
    const take = (rodEnd: number, next: number, status: number): true => {
      this.skipBytes = 4 * (next - at);
      this.searchedWords = 0;
      this.mend(rod, rodEnd, status | (hasBegin ? 0 : RobStatus.NoBeginWord), words[rod + RodHeader.SourceId]);
      return true;
    };
    for (let word = rod + Math.max(1, this.searchedWords); word < end; word++) {
      if (isEndWord(words[word]) && trailerFits(words, rod, word)) return take(word, word + 1, 0);
      if (word - 2 >= rod && startsFragment(words, word - 2)) {
        const hasEnd = word - 3 >= rod && isEndWord(words[word - 3]);
        return take(hasEnd ? word - 3 : word - 2, word - 2, hasEnd ? 0 : RobStatus.NoEndWord);
      }
      if (word - rod > this.maxRodWords + 3) return take(word, word - 2, 0);
    }
    this.searchedWords = end - rod;
    return false;
  }

  /** Copies the ROD fragment under a new ROB header, checks it, and makes it readable whatever it lacks. */
  private mend(rod: number, rodEnd: number, status: number, sourceId: number): void {
    const { words, mended } = this;
    const keptWords = Math.min(rodEnd - rod, this.maxRodWords);
    if (keptWords < rodEnd - rod) status |= RobStatus.Truncated;
    else if (keptWords < SMALLEST_ROD_WORDS) status |= RobStatus.TooShort;
    else if (!trailerFits(words, rod, rodEnd)) status |= RobStatus.LengthMismatch;
    const needsTrailer = (status & (RobStatus.Truncated | RobStatus.TooShort | RobStatus.LengthMismatch)) !== 0;

    mended.fill(0, 0, Rob.PayloadStart).set(words.subarray(rod, rod + keptWords), Rob.HeaderWords);
    const own = mended.subarray(Rob.HeaderWords);
    if (own[RodHeader.Marker] !== Rod.Marker || own[RodHeader.HeaderWords] !== Rod.HeaderWords)
      status |= RobStatus.WrongMarker;
    if (own[RodHeader.Version] >>> 16 !== ROD_MAJOR_VERSION) status |= RobStatus.WrongVersion;
    own.set([Rod.Marker, Rod.HeaderWords]);
    let end = Rob.HeaderWords + Math.max(keptWords, Rod.HeaderWords);
    if (needsTrailer) writeRodTrailer(mended, (end += Rod.TrailerWords), 0, end - Rob.PayloadStart - Rod.TrailerWords);
    writeRobHeader(mended, 0, end, keptWords > RodHeader.SourceId || !this.expectsSlink ? sourceId : 0);
    mended[Header.Status] = status & TRANSMISSION_ERRORS ? status | RobStatus.TransmissionError : status;
    this.fragment.read(mended, 0, end);
  }

  /** Goes on at the next marker, at any byte. */
  private skipJunk(): void {
    const view = new DataView(this.words.buffer);
    const isMarker = (word: number): boolean =>
      word === Rob.Marker || (this.expectsSlink && (isBeginWord(word) || word === Rod.Marker));
    let at = this.startBytes + 1;
    while (at + 4 <= this.endBytes && !isMarker(view.getInt32(at, true))) at++;
    this.junkBytes += at - this.startBytes;
    this.startBytes = at;
    this.moveUnread(at & ~3);
  }

  private moveUnread(toBytes: number): void {
    if (toBytes === this.startBytes) return;
    this.bytes.copyWithin(toBytes, this.startBytes, this.endBytes);
    this.endBytes -= this.startBytes - toBytes;
    this.startBytes = toBytes;
  }
}
