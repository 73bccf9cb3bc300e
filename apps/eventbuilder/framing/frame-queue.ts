import assert from 'node:assert';
import { BUILDER_COUNTERS } from '../../../libs/runtime/counters/layouts.js';
import { hex, readWireWord } from '../../../libs/formats/wire.js';
import type { LinkFormat } from '../../../libs/front-ends/builder-support.js';
import type { RingReader } from '../../../libs/ring/ring-reader.js';
import { type FaultReporter, type FrameSource, LOOK_AHEAD } from '../matching/frames.js';
import { FoundFrame, FrameFinder } from './frame-finder.js';
import { RecentBytes } from './recent-bytes.js';

const Field = BUILDER_COUNTERS.link;
/** Slots for the look-ahead frames and the one taken last. A power of two. */
const KEPT_FRAMES = 2 * LOOK_AHEAD;
const NOT_SCOUTED = 1 << 30;
/** How many frames are averaged to estimate the number waiting. */
const SAMPLED_FRAMES = 16;

/** Fewer bytes than this cannot be recognised as the start of a frame. */
export const LEAST_HEADER_BYTES = 8;

/** A link's bytes as a queue of frames. Bytes outside frames are counted as padding or discarded. */
export class FrameQueue implements FrameSource {
  readonly view: DataView;
  /** Everything before this position is built or discarded. */
  position: number;
  lastInputMs = 0;
  /** The bytes of junk and of damaged or stray frames since the last frame that was built. */
  unusableBytes = 0;
  private readonly finder: FrameFinder;
  private readonly frames = Array.from({ length: KEPT_FRAMES }, () => new FoundFrame());
  private first = 1;
  private length = 0;
  /** Finds frames beyond the look-ahead, one at a time and without storing them. */
  private readonly scout: FrameFinder;
  private readonly scouted = new FoundFrame();
  private scoutedIndex = NOT_SCOUTED;
  private readonly recent: RecentBytes;
  private lastFrameBytes = 0;
  /** The counter that the last frame's bytes went to. */
  private fateField = Field.builtBytes;
  /** The ring position up to which bytes are counted in `takenBytes`. */
  private takenEnd: number;

  /** `counters` is this link's row of the builder's counters. */
  constructor(
    readonly format: LinkFormat,
    readonly ring: RingReader,
    private readonly counters: Float64Array,
    private readonly report: FaultReporter,
  ) {
    this.view = new DataView(ring.bytes.buffer);
    this.position = this.takenEnd = ring.start;
    this.finder = new FrameFinder(ring, this.view, format);
    this.scout = new FrameFinder(ring, this.view, format);
    this.recent = new RecentBytes(ring);
  }

  get isOpen(): boolean {
    return this.ring.isLinkOpen;
  }

  get connection(): number {
    return this.ring.connection;
  }

  get unreadBytes(): number {
    return this.ring.bytesFrom(this.position);
  }

  get fill(): number {
    return this.unreadBytes / this.ring.capacityBytes;
  }

  get builtBytes(): number {
    return this.counters[Field.builtBytes];
  }

  get waitingFrames(): number {
    const last = this.peek(SAMPLED_FRAMES - 1);
    return last ? (SAMPLED_FRAMES * this.unreadBytes) / ((last.nextPosition - this.position) | 0) : this.length;
  }

  /** Whether junk or the end of a connection comes before the next frame. */
  get isAtBreak(): boolean {
    return this.length > 0 ? this.slot(0).isAfterBreak : this.finder.isAfterBreak;
  }

  /** Whether the link is open and its latest bytes are junk. */
  get sendsJunk(): boolean {
    return this.isOpen && !this.peek(0) && this.finder.isInJunk;
  }

  /** Whether the unread bytes are only the start of a frame. */
  get endsInMidFrame(): boolean {
    return !this.peek(0) && this.unreadBytes >= LEAST_HEADER_BYTES;
  }

  /** The memory offset at which the contiguous unread bytes of the current connection end. */
  get endOfPiece(): number {
    const { ring, position } = this;
    const inOnePiece = ring.contiguousBytesFrom(position);
    // Stop a byte short if more data follow, so that the kernel does not take a frame there for the last one.
    let sizeBytes = inOnePiece < this.unreadBytes ? inOnePiece - 1 : inOnePiece;
    for (const end of ring.ends) if (((end - position) | 0) >= 0) sizeBytes = Math.min(sizeBytes, (end - position) | 0);
    return ring.offsetOf(position) + sizeBytes;
  }

  /** Takes in new bytes, and stops waiting for a frame that has been incomplete for `stallMs`. */
  refresh(nowMs: number, stallMs: number): void {
    this.scoutedIndex = NOT_SCOUTED;
    if (this.ring.refresh() > 0) this.lastInputMs = nowMs;
    else if (nowMs - this.lastInputMs >= stallMs && this.unreadBytes > 0 && !this.peek(LOOK_AHEAD - 1))
      this.finder.stopWaiting();
  }

  peek(index: number): FoundFrame | undefined {
    return index < this.length ? this.slot(index) : this.find(index);
  }

  isCopy(index: number): boolean {
    const bytes = this.bytesOf(this.slot(index));
    if (index > 0)
      return this.slot(index - 1).isWhole && Buffer.compare(bytes, this.bytesOf(this.slot(index - 1))) === 0;
    this.recent.keep(this.position, this.lastFrameBytes);
    return this.recent.includes(bytes);
  }

  drop(reason: 'late' | 'stray'): void {
    const frame = this.slot(0);
    const { report } = this;
    if (frame.scan === 'tooLong') report.fault('tooLong', () => `the frame with ${this.idsOf(frame)} is too long`);
    else if (!frame.isWhole) report.fault('damaged', () => `the frame with ${this.idsOf(frame)} has ${frame.problem}`);
    else if (reason === 'stray') report.fault('stray', () => `got ${this.idsOf(frame)}, which fit no trigger`);
    else report.fault('late', () => `got ${this.idsOf(frame)} of a trigger that is built already`);
    this.take(reason === 'late' ? 'late' : 'unusable');
  }

  dropAll(): void {
    const sizeBytes = this.unreadBytes;
    this.report.fault('stray', () => `got ${sizeBytes} bytes of frames, but no triggers for them`);
    this.discardAll(true);
  }

  /** Discards all unread bytes, with no message. `isBreak` marks the next frame as coming after a break. */
  discardAll(isBreak: boolean): void {
    this.counters[Field.discardedBytes] += this.unreadBytes;
    this.finder.restartAt((this.position = this.ring.end), isBreak);
    this.length = 0;
    this.scoutedIndex = NOT_SCOUTED;
    if (!isBreak) [this.finder.firstPosition, this.unusableBytes] = [this.position, 0];
  }

  /** Takes the first frame off the queue. */
  take(fate: 'built' | 'late' | 'unusable'): void {
    assert(this.length > 0);
    const frame = this.slot(0);
    const end = frame.nextPosition;
    this.passOn(frame.position, frame);
    this.fateField = fate === 'built' ? Field.builtBytes : Field.discardedBytes;
    this.lastFrameBytes = (end - frame.position) | 0;
    this.counters[this.fateField] += this.lastFrameBytes;
    if (fate !== 'late') this.unusableBytes = fate === 'built' ? 0 : this.unusableBytes + this.lastFrameBytes;
    this.position = end;
    this.shift();
  }

  /** The kernel has built the frames in the next `sizeBytes`, of which `padBytes` are pad words. */
  takeBuilt(sizeBytes: number, padBytes: number, lastFrameBytes: number): void {
    const end = (this.position = (this.position + sizeBytes) | 0);
    this.counters[Field.builtBytes] += sizeBytes - padBytes;
    this.counters[Field.paddingBytes] += padBytes;
    this.unusableBytes = 0;
    this.lastFrameBytes = lastFrameBytes;
    while (this.length > 0 && ((this.slot(0).position - end) | 0) < 0) this.shift();
    if (((this.finder.searched - end) | 0) < 0) this.finder.restartAt(end, false);
  }

  /** Updates the link's byte counters. The ring may then be released up to `position`. */
  checkpoint(): void {
    const { counters, ring } = this;
    this.recent.keep(this.position, this.lastFrameBytes);
    counters[Field.takenBytes] += ring.bytesFrom(this.takenEnd);
    counters[Field.leftoverBytes] = this.unreadBytes;
    counters[Field.position] = this.position;
    this.takenEnd = ring.end;
  }

  private slot(index: number): FoundFrame {
    return this.frames[(this.first + index) & (KEPT_FRAMES - 1)];
  }

  private shift(): void {
    this.scoutedIndex = NOT_SCOUTED;
    if (--this.length > 0) return void (this.first = (this.first + 1) & (KEPT_FRAMES - 1));
    // While frames are taken one by one, two slots take turns, and so stay in the cache.
    const gone = this.slot(0);
    this.frames[this.first] = this.slot(-1);
    this.frames[(this.first - 1) & (KEPT_FRAMES - 1)] = gone;
  }

  private find(index: number): FoundFrame | undefined {
    while (this.length <= index && this.length < LOOK_AHEAD && this.finder.find(this.slot(this.length))) this.length++;
    if (index < this.length) return this.slot(index);
    if (this.length === 0) this.passOn(this.finder.searched, this.finder);
    return this.length === LOOK_AHEAD ? this.scoutFor(index) : undefined;
  }

  private scoutFor(index: number): FoundFrame | undefined {
    if (index < this.scoutedIndex) {
      this.scout.follow(this.finder);
      this.scoutedIndex = LOOK_AHEAD - 1;
    }
    while (this.scoutedIndex < index && this.scout.find(this.scouted)) this.scoutedIndex++;
    if (this.scoutedIndex === index) return this.scouted;
    this.scoutedIndex = NOT_SCOUTED;
    return undefined;
  }

  private bytesOf({ position, sizeBytes }: FoundFrame): Uint8Array {
    const start = this.ring.offsetOf(position);
    return this.ring.bytes.subarray(start, start + sizeBytes);
  }

  private idsOf(frame: FoundFrame): string {
    const { l1idBits, hasBcid, countBits } = this.format;
    const ids = [
      ...(l1idBits === 0 ? [] : [`${l1idBits === 32 && hasBcid ? 'extended ' : ''}L1ID ${frame.l1id}`]),
      ...(hasBcid ? [`BCID ${frame.bcid}`] : []),
      ...(countBits === 0 ? [] : [`frame count ${frame.count}`]),
    ];
    return frame.hasIds && ids.length > 0 ? ids.join(' and ') : 'no ids';
  }

  /** Skips to `position`, counting the bytes passed as junk, padding or the rest of a suspect frame. */
  private passOn(position: number, before: Pick<FoundFrame, 'junkBytes' | 'junkPosition'>): void {
    const { junkBytes, junkPosition } = before;
    const field = this.format.hasPadWords ? Field.paddingBytes : this.fateField;
    this.counters[field] += ((position - this.position) | 0) - junkBytes;
    this.position = position;
    if (junkBytes === 0) return;
    this.counters[Field.discardedBytes] += junkBytes;
    this.unusableBytes += junkBytes;
    if (junkPosition !== undefined) this.reportJunk(junkPosition);
    before.junkBytes = 0;
    before.junkPosition = undefined;
  }

  private reportJunk(position: number): void {
    const at = this.ring.offsetOf(position);
    this.report.fault('junk', () => {
      if (this.format.hasPadWords) return `expected a header or a pad word, got ${hex(readWireWord(this.view, at))}`;
      const bytes = [...this.ring.bytes.subarray(at, at + Math.min(8, this.ring.bytesFrom(position)))];
      return `expected a header, got the bytes ${bytes.map((byte) => hex(byte, 2).slice(2)).join(' ')}`;
    });
  }
}
