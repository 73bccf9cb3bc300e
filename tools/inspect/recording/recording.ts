import { closeSync, openSync, readSync } from 'node:fs';
import { reasonOf, SrodError } from '../../../libs/base/errors.js';
import { Described } from '../../../libs/formats/frames/board-description.js';

/** Enough to judge a place by the frames that follow it. */
const AHEAD_BYTES = 5 * Described.MaxFrameBytes;
const BEHIND_BYTES = 64;

/** Some bytes of a recording. */
export interface ByteRange {
  view: DataView;
  /** The offset of the view's first byte in the recording. */
  offset: number;
  isLast: boolean;
}

/** The bytes that a board sent, from a file or a pipe of any length. */
export class Recording {
  private readonly bytes = new Uint8Array(2 * AHEAD_BYTES);
  private readonly descriptor: number;
  private held: ByteRange = { view: new DataView(this.bytes.buffer, 0, 0), offset: 0, isLast: false };

  constructor(readonly path: string) {
    this.descriptor = this.guard(() => openSync(path, 'r'));
  }

  /** A few bytes before `offset`, and several frames after it. Offsets never go back. Valid until the next call. */
  around(offset: number): ByteRange {
    const { bytes, held } = this;
    if (held.isLast || offset + AHEAD_BYTES <= held.offset + held.view.byteLength) return held;
    const dropped = Math.max(0, offset - BEHIND_BYTES - held.offset);
    bytes.copyWithin(0, dropped, held.view.byteLength);
    let size = held.view.byteLength - dropped;
    for (let got = 1; got > 0 && size < bytes.length; size += got)
      got = this.guard(() => readSync(this.descriptor, bytes, size, bytes.length - size, null));
    this.held = {
      view: new DataView(bytes.buffer, 0, size),
      offset: held.offset + dropped,
      isLast: size < bytes.length,
    };
    return this.held;
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private guard<Result>(access: () => Result): Result {
    try {
      return access();
    } catch (cause) {
      throw new SrodError(`Cannot read ${this.path}: ${reasonOf(cause)}.`, { cause });
    }
  }
}
