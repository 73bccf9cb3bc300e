import type { Random } from '../../../libs/base/random.js';
import { SectorLogic } from '../../../libs/formats/sector-logic-frame.js';
import type { FaultName } from './fault-plan.js';

/** A Sector Logic data word, in the link's byte order. */
const FILLER = Uint8Array.of(0x00, 0xf4, 0x01, 0x00);
const HEADER_BYTES = 8;

const without = (frame: Buffer, at: number, count: number): Buffer =>
  Buffer.concat([frame.subarray(0, at), frame.subarray(at + count)]);

function withBitFlipped(frame: Buffer, at: number, bit: number): Buffer {
  const copy = Buffer.from(frame);
  copy[at] ^= bit;
  return copy;
}

/** The faults after which a frame's data cannot be used. */
export const DAMAGE: Partial<Record<FaultName, (frame: Buffer) => Buffer>> = {
  missing: () => Buffer.alloc(0),
  cut: (frame) => frame.subarray(0, frame.length - 4),
  close: (frame) => frame.subarray(0, frame.length - 6),
  slip: (frame) => without(frame, frame.length - 4, 2),
  'slip-byte': (frame) => without(frame, frame.length - 3, 1),
  footer: (frame) => withBitFlipped(frame, frame.length - 2, 0x01),
  count: (frame) => withBitFlipped(frame, frame.length - 3, 0x08),
  long: (frame) =>
    Buffer.concat([
      frame.subarray(0, HEADER_BYTES),
      Buffer.alloc(SectorLogic.MaxFrameBytes, FILLER),
      frame.subarray(HEADER_BYTES),
    ]),
};

/** No header of any front end can come about among these bytes. */
export function drawJunk(random: Random): Buffer {
  return Buffer.from(Array.from({ length: 1 + random.below(64) }, () => 0x20 + random.below(0x40)));
}
