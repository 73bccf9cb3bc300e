import type { LinkConfig } from '../../../libs/config/schema.js';
import { BUILDER_COUNTERS, type FaultKind } from '../../../libs/counters/layouts.js';
import { hex, readWireWord } from '../../../libs/formats/wire.js';
import type { LinkFormat } from '../../../libs/front-ends/building.js';
import type { RingReader } from '../../../libs/ring/ring-reader.js';
import { WINDOW } from '../rule/explanations.js';
import { FoundFrame, FrameFinder } from './frame-finder.js';

export const LinkField = BUILDER_COUNTERS.link;

/** The rule's window of frames, and as many again that have gone. A power of two. */
const KEPT_FRAMES = 64;

/** Fewer bytes than this could be anything. */
export const LEAST_HEADER_BYTES = 8;

const maskOf = (bits: number): number => (2 ** bits - 1) | 0;

/** `describe` says what was expected and what came. It is called at once or not at all. */
export type FaultListener = (link: LinkConfig, kind: FaultKind, describe: () => string) => void;

export interface LinkParts {
  config: LinkConfig;
  format: LinkFormat;
  ring: RingReader;
  /** The link's row of the builder's counters. */
  counters: Float64Array;
  onFault: FaultListener;
}

/** Framing: a link's bytes as a queue of frames, with an account of every byte that is in none. */
export class FramedLink {
  readonly config: LinkConfig;
  readonly format: LinkFormat;
  readonly l1idMask: number;
  readonly countMask: number;
  readonly ring: RingReader;
  readonly view: DataView;
  /** Everything before this position is built or discarded. */
  position: number;
  frameCount = 0;
  /** Goes up whenever the frames at hand are others than before. */
  changes = 0;
  /** What its ids count from. If they start anywhere or were reset, it takes a frame and its trigger to know that. */
  origin: number | undefined;
  /** Whether its very first frames may be lost, so that `origin` may be wrong. */
  isOriginInDoubt = false;
  /** Junk, and damaged or stray frames, since its last frame that was built. */
  unusableBytes = 0;
  protected readonly counters: Float64Array;
  private readonly onFault: FaultListener;
  private readonly finder: FrameFinder;
  private readonly frames = Array.from({ length: KEPT_FRAMES }, () => new FoundFrame());
  private first = 0;
  /** The counter that the last frame's bytes went to. */
  private fateField = LinkField.builtBytes;
  /** Up to where the ring's bytes are counted as taken. */
  private takenEnd: number;
  private firstOwnId: number | undefined = undefined;
  private damagedFirstIds: (number | undefined)[] = [];
  private firstTriggerId: number | undefined = undefined;
  /** After a reset: the origins that its ids have if they went on, and if they began again. */
  private possibleOrigins: number[] = [];

  constructor({ config, format, ring, counters, onFault }: LinkParts) {
    this.config = config;
    this.format = format;
    this.l1idMask = maskOf(format.l1idBits);
    this.countMask = maskOf(format.countBits);
    this.ring = ring;
    this.counters = counters;
    this.onFault = onFault;
    this.view = new DataView(ring.bytes.buffer);
    this.position = this.takenEnd = ring.start;
    this.finder = new FrameFinder(ring, this.view, format);
    this.origin =
      counters[LinkField.origin] > 0 ? counters[LinkField.origin] - 1 : format.startsAnywhere ? undefined : 0;
  }

  get unreadBytes(): number {
    return this.ring.bytesFrom(this.position);
  }

  /** Whether junk or the end of a connection comes before the next frame. */
  get isAtBreak(): boolean {
    return this.frameCount > 0 ? this.frame(0).isAfterBreak : this.finder.isAfterBreak;
  }

  /** Whether what its open connection sent last cannot be used. */
  get sendsJunk(): boolean {
    return this.ring.isLinkOpen && (this.frameCount > 0 ? this.frame(0).isAfterBreak : this.finder.isInJunk);
  }

  frame(index: number): FoundFrame {
    return this.frames[(this.first + index) & (KEPT_FRAMES - 1)];
  }

  /** Finds frames until `wanted` are at hand, or the ring has no more. Returns the first. */
  look(wanted = 1): FoundFrame | undefined {
    while (this.frameCount < wanted && this.finder.find(this.frame(this.frameCount))) {
      if (this.origin !== 0) this.renumber(this.frame(this.frameCount));
      this.frameCount++;
      this.changes++;
    }
    if (this.frameCount > 0) return this.frame(0);
    this.passOn(this.finder.searched, this.finder);
    return undefined;
  }

  get builtBytes(): number {
    return this.counters[LinkField.builtBytes];
  }

  /** Whether its bytes end with a header that the rest of the frame has not followed. */
  get endsInMidFrame(): boolean {
    return !this.look() && this.unreadBytes >= LEAST_HEADER_BYTES;
  }

  /** A link that stalls in mid-frame may never send the rest. */
  stopWaitingForRest(): void {
    this.look(WINDOW);
    if (this.frameCount < WINDOW && this.ring.bytesFrom(this.finder.searched) > 0) this.finder.stopWaiting();
  }

  consume(fate: 'built' | 'late' | 'unusable'): void {
    const frame = this.frame(0);
    this.passOn(frame.position, frame);
    this.fateField = fate === 'built' ? LinkField.builtBytes : LinkField.discardedBytes;
    const sizeBytes = (frame.nextPosition - frame.position) | 0;
    this.counters[this.fateField] += sizeBytes;
    if (fate !== 'late') this.unusableBytes = fate === 'built' ? 0 : this.unusableBytes + sizeBytes;
    this.position = frame.nextPosition;
    this.first++;
    this.frameCount--;
    this.changes++;
  }

  /** The fast path has consumed all frames up to `position`, among which it has met so many bytes of padding. */
  consumeUpTo(position: number, padBytes: number, fate: 'built' | 'unusable'): void {
    const sizeBytes = ((position - this.position) | 0) - padBytes;
    this.counters[fate === 'built' ? LinkField.builtBytes : LinkField.discardedBytes] += sizeBytes;
    this.counters[LinkField.paddingBytes] += padBytes;
    this.unusableBytes = fate === 'built' ? 0 : this.unusableBytes + sizeBytes;
    for (; this.frameCount > 0 && ((this.frame(0).position - position) | 0) < 0; this.frameCount--) this.first++;
    if (((this.finder.searched - position) | 0) < 0) this.finder.restartAt(position, false);
    this.position = position;
    this.changes++;
  }

  /** Discards all bytes up to `position`, which may be in mid-frame. */
  discardUpTo(position: number): void {
    this.counters[LinkField.discardedBytes] += (position - this.position) | 0;
    this.reframeFrom(position, true);
  }

  /** Tells a link whose ids start anywhere what its first frame stands for. */
  noteFirstTrigger(id: number): void {
    this.firstTriggerId = id;
    if (this.origin !== undefined || this.firstOwnId === undefined) return;
    this.origin = (this.firstOwnId - id) >>> 0;
    this.reframeFrom(this.position, this.isAtBreak);
  }

  /** Forgets what has come. With `nextId`, its ids may begin again, at the trigger that has that one. */
  beginAgain(nextId: number | undefined): void {
    this.counters[LinkField.discardedBytes] += this.unreadBytes;
    this.reframeFrom(this.ring.end, false);
    this.finder.firstPosition = this.position;
    this.unusableBytes = 0;
    this.isOriginInDoubt = false;
    if (nextId === undefined) return;
    this.possibleOrigins = this.format.startsAnywhere ? [] : [this.origin ?? 0, -nextId >>> 0];
    [this.origin, this.firstOwnId, this.damagedFirstIds, this.firstTriggerId] = [undefined, undefined, [], nextId];
  }

  fault(kind: FaultKind, describe: () => string, count = 1): void {
    this.counters[LinkField[kind]] += count;
    this.onFault(this.config, kind, describe);
  }

  /** For the fast path's events, which get no messages of their own. */
  countFaults(kind: FaultKind, count: number): void {
    this.counters[LinkField[kind]] += count;
  }

  /** Brings the account of its bytes up to date. */
  protected countTaken(): void {
    this.counters[LinkField.takenBytes] += this.ring.bytesFrom(this.takenEnd);
    this.counters[LinkField.leftoverBytes] = this.unreadBytes;
    this.takenEnd = this.ring.end;
  }

  private reframeFrom(position: number, isAfterBreak: boolean): void {
    this.finder.restartAt((this.position = position), isAfterBreak);
    this.frameCount = 0;
    this.changes++;
  }

  /** Each damaged frame before the first whole one was of a trigger. Only their ids can show that no more are lost. */
  private noteEarlyFrame({ isWhole, hasIds, l1id, isAfterBreak }: FoundFrame): void {
    if (!isWhole) return void this.damagedFirstIds.push(hasIds ? l1id : undefined);
    const lost = this.damagedFirstIds.length;
    this.firstOwnId = ((l1id - lost) & this.l1idMask) >>> 0;
    this.isOriginInDoubt = lost > 0 ? this.damagedFirstIds[0] !== this.firstOwnId : isAfterBreak;
  }

  private renumber(frame: FoundFrame): void {
    if (this.firstOwnId === undefined && this.origin === undefined) this.noteEarlyFrame(frame);
    if (this.firstOwnId !== undefined && this.firstTriggerId !== undefined)
      this.origin ??= this.originNear((this.firstOwnId - this.firstTriggerId) >>> 0);
    frame.hasIds &&= this.origin !== undefined;
    frame.l1id = ((frame.l1id - (this.origin ?? 0)) & this.l1idMask) >>> 0;
  }

  /** Of those that are possible, the one by which it has missed the fewest triggers. */
  private originNear(withNoneMissed: number): number {
    const missedWith = (origin: number): number => ((withNoneMissed - origin) & this.l1idMask) >>> 0;
    return this.possibleOrigins.toSorted((a, b) => missedWith(a) - missedWith(b))[0] ?? withNoneMissed;
  }

  /** Goes on to where a frame begins. What is no junk on the way is padding, or else the rest of a suspect frame. */
  private passOn(position: number, before: Pick<FoundFrame, 'junkBytes' | 'junkPosition'>): void {
    const { junkBytes, junkPosition } = before;
    const field = this.format.hasPadWords ? LinkField.paddingBytes : this.fateField;
    this.counters[field] += ((position - this.position) | 0) - junkBytes;
    this.position = position;
    if (junkBytes === 0) return;
    this.counters[LinkField.discardedBytes] += junkBytes;
    this.unusableBytes += junkBytes;
    if (junkPosition !== undefined) this.fault('junk', () => this.describeJunk(junkPosition));
    before.junkBytes = 0;
    before.junkPosition = undefined;
  }

  private describeJunk(position: number): string {
    const at = this.ring.offsetOf(position);
    if (this.format.hasPadWords) return `expected a header or a pad word, got ${hex(readWireWord(this.view, at))}`;
    const bytes = [...this.ring.bytes.subarray(at, at + Math.min(8, this.ring.bytesFrom(position)))];
    return `expected a header, got the bytes ${bytes.map((byte) => hex(byte, 2).slice(2)).join(' ')}`;
  }
}
