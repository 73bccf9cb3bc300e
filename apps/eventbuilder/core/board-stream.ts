import type { Frame, ScanResult } from '../../../libs/formats/frame.js';
import { hex, readWireWord, Wire } from '../../../libs/formats/wire.js';
import type { FrontEnd } from '../../../libs/front-ends/front-end.js';
import { OVERLAP_BYTES } from '../../../libs/ring/ring-memory.js';
import { matchKey } from './key-log.js';
import { type LinkParts, LinkStream } from './link-stream.js';

/** How far past one frame the next is looked for, so that a flood of junk is not scanned again and again. */
const LOOKAHEAD_BYTES = 1 << 18;

/** Equal to no id, and as a key to none either. */
const NO_ID = -2;

/** A frame, whole or damaged, and where it lies in its ring. */
export class FoundFrame implements Frame {
  l1id = 0;
  bcid = 0;
  hasIds = true;
  boardId = 0;
  sizeBytes = 0;
  problem = '';
  errors = 0;
  position = 0;
  scan: ScanResult = 'incomplete';

  get isWhole(): boolean {
    return this.scan === 'whole';
  }

  get key(): number {
    return matchKey(this.l1id, this.bcid);
  }

  /** Where the next frame may start. A damaged frame may have swallowed it. */
  get nextPosition(): number {
    return (this.position + (this.isWhole ? this.sizeBytes : 1)) | 0;
  }
}

/** A board's bytes as a list of frames. It finds the next header at any byte, so it recovers from any slip. */
export class BoardStream extends LinkStream {
  /** Whether junk or a damaged frame has come since the last good frame. */
  isInJunk = false;
  private readonly headFrame = new FoundFrame();

  constructor(
    parts: LinkParts,
    private readonly frontEnd: FrontEnd,
  ) {
    super(parts);
  }

  /** The first unread frame, if it has come in full. Pad words and junk before it are consumed. */
  head(): FoundFrame | undefined {
    const frame = this.headFrame;
    for (;;) {
      this.position = this.skipPadWords(this.position);
      const scan = this.scanAt(this.position, frame);
      if (scan !== 'noHeader') return scan === 'incomplete' ? undefined : frame;
      if (!this.isInJunk) this.fault('junk', () => `expected a header or a pad word, got ${this.describeHeadWord()}`);
      this.isInJunk = true;
      this.discardUpTo(this.position + 1);
    }
  }

  /** Finds the frame after `frame`, and consumes nothing. `into` may be `frame` itself. */
  after(frame: FoundFrame, into: FoundFrame): FoundFrame | undefined {
    const from = frame.nextPosition;
    for (let position = from; ((position - from) | 0) < LOOKAHEAD_BYTES; position = (position + 1) | 0) {
      position = this.skipPadWords(position);
      const scan = this.scanAt(position, into);
      if (scan !== 'noHeader') return scan === 'incomplete' ? undefined : into;
    }
    return undefined;
  }

  protected consume(frame: FoundFrame, fate: 'built' | 'discarded'): void {
    if (fate === 'built') this.position = frame.nextPosition;
    else this.discardUpTo(frame.nextPosition);
    this.isInJunk = !frame.isWhole;
  }

  private skipPadWords(position: number): number {
    const { ring, view } = this;
    while (ring.bytesFrom(position) >= 4 && view.getInt32(ring.offsetOf(position)) === Wire.PadWord) {
      position = (position + 4) | 0;
    }
    return position;
  }

  private scanAt(position: number, frame: FoundFrame): ScanResult {
    const start = this.ring.offsetOf(position);
    const sizeBytes = Math.min(this.ring.contiguousBytesFrom(position), OVERLAP_BYTES);
    frame.position = position;
    frame.errors = 0;
    frame.hasIds = true;
    // Fewer than four bytes could be the start of a pad word, which front ends know nothing of.
    frame.scan = sizeBytes < 4 ? 'incomplete' : this.frontEnd.scan(this.view, start, start + sizeBytes, frame);
    if (frame.scan === 'incomplete' && sizeBytes === OVERLAP_BYTES) frame.scan = 'tooLong';
    if (!frame.hasIds) frame.l1id = frame.bcid = NO_ID;
    return frame.scan;
  }

  private describeHeadWord(): string {
    return hex(readWireWord(this.view, this.ring.offsetOf(this.position)));
  }
}
