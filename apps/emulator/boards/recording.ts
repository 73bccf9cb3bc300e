import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { reasonOf, SrodError } from '../../../libs/base/errors.js';
import { Described } from '../../../libs/formats/frames/board-description.js';
import type { Frame } from '../../../libs/formats/frames/frame.js';
import type { LinkFormat } from '../../../libs/front-ends/builder-support.js';
import type { DataPort } from './data-port.js';

/** Junk is sent with the next frame. A file of nothing but junk is sent in pieces of this size. */
const MAX_JUNK_BYTES = 1 << 16;
const LOOK_AHEAD_BYTES = MAX_JUNK_BYTES + Described.MaxFrameBytes;

function openFile(path: string): number {
  let descriptor: number;
  try {
    descriptor = openSync(path, 'r');
  } catch (cause) {
    throw new SrodError(`Cannot play ${path}: ${reasonOf(cause)}.`, { cause });
  }
  const stats = fstatSync(descriptor);
  if (stats.isFile() && stats.size > 0) return descriptor;
  closeSync(descriptor);
  throw new SrodError(`Cannot play ${path}: it is ${stats.isFile() ? 'empty' : 'not a file'}.`);
}

/** A link's raw stream from a file. It is sent once, byte for byte, a frame for each trigger. */
export class RecordingPlayer {
  private readonly descriptor: number;
  private readonly window = Buffer.alloc(2 * LOOK_AHEAD_BYTES);
  private readonly view = new DataView(this.window.buffer);
  private readonly frame: Frame = {
    l1id: 0,
    bcid: 0,
    hasIds: true,
    count: 0,
    boardId: 0,
    sizeBytes: 0,
    problem: '',
    errors: 0,
  };
  private start = 0;
  private end = 0;
  private owedFrames = 0;

  constructor(
    path: string,
    private readonly format: Pick<LinkFormat, 'scan'>,
  ) {
    this.descriptor = openFile(path);
    this.refill();
  }

  get isOver(): boolean {
    return this.start === this.end;
  }

  trigger(count: number): void {
    this.owedFrames += count;
  }

  /** Nothing is lost while there is no client or no room: the frames wait. */
  feed(port: DataPort, timeMs: number): void {
    for (; this.owedFrames > 0 && !this.isOver && port.isConnected && !port.isFull; this.owedFrames--) {
      const end = this.endOfNextFrame();
      port.append(this.window.subarray(this.start, end), timeMs);
      this.start = end;
      this.refill();
    }
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private endOfNextFrame(): number {
    const { view, frame, end } = this;
    const junkEnd = Math.min(end, this.start + MAX_JUNK_BYTES);
    for (let at = this.start; at < junkEnd; at++) {
      if (this.format.scan(view, at, end, frame) === 'whole') return at + frame.sizeBytes;
    }
    return junkEnd;
  }

  private refill(): void {
    const isAtEndOfFile = this.end > 0 && this.end < this.window.length;
    if (isAtEndOfFile || this.end - this.start >= LOOK_AHEAD_BYTES) return;
    this.end = this.window.copy(this.window, 0, this.start, this.end);
    this.start = 0;
    this.end += readSync(this.descriptor, this.window, this.end, this.window.length - this.end, null);
  }
}
