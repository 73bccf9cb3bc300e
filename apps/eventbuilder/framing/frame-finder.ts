import type { Frame, ScanResult } from '../../../libs/formats/frames/frame.js';
import { Wire } from '../../../libs/formats/wire.js';
import type { LinkFormat } from '../../../libs/front-ends/builder-support.js';
import type { RingReader } from '../../../libs/ring/ring-reader.js';
import { type FrameKey, NONE } from '../matching/frames.js';

/** A frame, whole or damaged, and where it lies in its ring. */
export class FoundFrame implements Frame, FrameKey {
  l1id = 0;
  bcid = 0;
  count = 0;
  hasIds = true;
  boardId = 0;
  sizeBytes = 0;
  problem = '';
  errors = 0;
  position = 0;
  scan: ScanResult = 'incomplete';
  isWhole = false;
  isAfterBreak = false;
  /** No header follows it, so it may have been cut, and have swallowed the start of the next. */
  isSuspect = false;
  /** The junk bytes before this frame, and where they begin unless a damaged frame explains them. */
  junkBytes = 0;
  junkPosition: number | undefined = undefined;

  /** Clears the fields, ready for a scanner to fill in. */
  reset(): void {
    this.l1id = NONE;
    this.bcid = this.errors = 0;
    this.hasIds = true;
    this.isSuspect = false;
  }

  /** Where the next frame may start. */
  get nextPosition(): number {
    return (this.position + (this.isWhole && !this.isSuspect ? this.sizeBytes : 1)) | 0;
  }
}

/** Goes through a link's bytes frame by frame. It finds the next header at any byte, so it recovers from any slip. */
export class FrameFinder {
  /** Whether junk, a damaged frame or the end of a connection has come since the last good frame. */
  isAfterBreak = false;
  /** Whether junk or a damaged frame has come on the current connection since the last good frame. */
  isInJunk = false;
  /** The junk bytes since the last frame. */
  junkBytes = 0;
  junkPosition: number | undefined = undefined;
  private position: number;
  /** Where reading began. A connection that ended just here does not count as a break. */
  firstPosition: number;
  /** The end of a suspect frame. Its bytes are searched again for a header, but not counted as junk. */
  private suspectEnd: number | undefined = undefined;
  /** Set by `stopWaiting`: the ring's end at the stall, and the position before which partial frames are given up. */
  private stalledEnd: number | undefined = undefined;
  private abandonedEnd: number | undefined = undefined;
  private readonly probe = new FoundFrame();

  constructor(
    private readonly ring: RingReader,
    private readonly view: DataView,
    private readonly format: LinkFormat,
  ) {
    this.position = this.firstPosition = ring.start;
  }

  /** The position searched up to. All bytes before it are found frames, junk or pad words. */
  get searched(): number {
    return this.position;
  }

  /** Continues from another finder's position. */
  follow(other: FrameFinder): void {
    this.restartAt(other.position, other.isAfterBreak);
    [this.firstPosition, this.stalledEnd, this.abandonedEnd] = [
      other.firstPosition,
      other.stalledEnd,
      other.abandonedEnd,
    ];
  }

  restartAt(position: number, isAfterBreak: boolean): void {
    this.position = position;
    this.isAfterBreak = this.isInJunk = isAfterBreak;
    this.junkBytes = 0;
    this.junkPosition = this.suspectEnd = undefined;
  }

  /** Fills in the next frame. Returns false if it has not come in full. */
  find(frame: FoundFrame): boolean {
    const { ring, format } = this;
    for (;;) {
      if (ring.ends.length > 0 && this.position !== this.firstPosition && ring.ends.includes(this.position))
        [this.isAfterBreak, this.isInJunk] = [true, false];
      const { position } = this;
      const end = this.endOfConnection(position);
      const bytesLeft = ((end ?? ring.end) - position) | 0;
      if (format.hasPadWords && bytesLeft >= 4 && this.view.getInt32(ring.offsetOf(position)) === Wire.PadWord) {
        this.position = (position + 4) | 0;
        continue;
      }
      const scan = bytesLeft === 0 ? 'incomplete' : this.examine(position, bytesLeft, end !== undefined, frame);
      if (scan === 'incomplete') return false;
      if (scan !== 'noHeader') return this.accept(frame, scan);
      const isJunk = this.suspectEnd === undefined || ((position - this.suspectEnd) | 0) >= 0;
      const sizeBytes = isJunk ? this.junkBytesAt(position, bytesLeft) : 1;
      if (isJunk) this.junkBytes += sizeBytes;
      if (!this.isAfterBreak) this.junkPosition = position;
      this.isAfterBreak = this.isInJunk = true;
      this.position = (position + sizeBytes) | 0;
    }
  }

  /**
   * The link has stalled in mid-frame. If a whole frame lies within the bytes that are there, the frame's size is wrong,
   * and those after it need not wait for bytes that may never come.
   */
  stopWaiting(): void {
    const { ring, position, probe } = this;
    if (this.stalledEnd === ring.end) return;
    this.stalledEnd = ring.end;
    for (let at = (position + 1) | 0; ring.bytesFrom(at) > 0; at = (at + 1) | 0) {
      if (this.scanAt(at, ring.bytesFrom(at), probe) !== 'whole' || this.followerOf(probe, ring.bytesFrom(at)) === 'no')
        continue;
      this.abandonedEnd = at;
      return;
    }
  }

  /** The length of the junk at `position`: one byte, plus those after it that cannot begin a frame or a pad word. */
  private junkBytesAt(position: number, bytesLeft: number): number {
    const { ring, view, format, probe } = this;
    const start = ring.offsetOf(position);
    const end = start + Math.min(bytesLeft, format.maxBytes);
    let at = start + 1;
    while (at + 4 <= end && view.getInt32(at) !== Wire.PadWord && format.scan(view, at, end, probe) === 'noHeader')
      at++;
    return at - start;
  }

  private endOfConnection(position: number): number | undefined {
    const { ends } = this.ring;
    for (let index = 0; index < ends.length; index++) if (((ends[index] - position) | 0) > 0) return ends[index];
    return undefined;
  }

  private examine(position: number, bytesLeft: number, isLast: boolean, frame: FoundFrame): ScanResult {
    const { format } = this;
    const scan = this.scanAt(position, bytesLeft, frame);
    // Where data can pass for a header, it takes a whole frame with another after it to end a search.
    const isSearching = this.isAfterBreak && format.beginsAt !== undefined;
    if (scan === 'incomplete') {
      const isAbandoned = this.abandonedEnd !== undefined && ((this.abandonedEnd - position) | 0) > 0;
      if (!isLast && !isAbandoned) return scan;
      frame.problem = isLast ? 'lost its end with its connection' : 'a size that is more than came';
      return isSearching || bytesLeft < 4 ? 'noHeader' : 'damaged';
    }
    if (scan !== 'whole') return isSearching ? 'noHeader' : scan;
    if (format.hasEndMark) return scan;
    const follower = this.followerOf(frame, bytesLeft);
    if (follower === 'tooEarly' && !isLast && this.stalledEnd !== this.ring.end) return 'incomplete';
    frame.isSuspect = follower === 'no';
    return frame.isSuspect && isSearching ? 'noHeader' : scan;
  }

  private scanAt(position: number, bytesLeft: number, frame: FoundFrame): ScanResult {
    const { format } = this;
    const start = this.ring.offsetOf(position);
    frame.position = position;
    frame.reset();
    // Fewer than four bytes could be the start of a pad word, which front ends know nothing of.
    if (format.hasPadWords && bytesLeft < 4) return 'incomplete';
    const scan = format.scan(this.view, start, start + Math.min(bytesLeft, format.maxBytes), frame);
    return scan === 'incomplete' && bytesLeft >= format.maxBytes ? 'tooLong' : scan;
  }

  private followerOf(frame: FoundFrame, bytesLeft: number): 'yes' | 'no' | 'tooEarly' {
    const start = this.ring.offsetOf(frame.position);
    if (frame.sizeBytes === bytesLeft) return 'yes';
    return this.format.beginsAt?.(this.view, start + frame.sizeBytes, start + bytesLeft, frame) ?? 'yes';
  }

  private accept(frame: FoundFrame, scan: ScanResult): true {
    frame.scan = scan;
    frame.isWhole = scan === 'whole';
    frame.hasIds &&= frame.l1id !== NONE;
    frame.isAfterBreak = this.isAfterBreak;
    frame.junkBytes = this.junkBytes;
    frame.junkPosition = this.junkPosition;
    this.restartAt(frame.nextPosition, !frame.isWhole || frame.isSuspect);
    if (frame.isWhole) this.abandonedEnd = undefined;
    if (frame.isSuspect) this.suspectEnd = (frame.position + frame.sizeBytes) | 0;
    return true;
  }
}
