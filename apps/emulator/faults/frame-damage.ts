import type { Random } from '../../../libs/base/random.js';
import { FaultEffect } from '../../../libs/front-ends/emulation/crate-model.js';
import type { FrameFault } from '../../../libs/front-ends/emulation/support.js';

/** Takes out `count` bytes, `fromEnd` before the end. Of a very short frame, the first byte stays. */
function without(fromEnd: number, count: number): FrameFault {
  const alter = (frame: Buffer): Buffer => {
    const at = Math.max(Math.min(1, frame.length - 1), frame.length - fromEnd);
    return Buffer.concat([frame.subarray(0, at), frame.subarray(at + count)]);
  };
  return { alter, effect: FaultEffect.Absent };
}

function withWrongFooter(frame: Buffer): Buffer {
  const copy = Buffer.from(frame);
  copy[copy.length - 2] ^= 0x01;
  return copy;
}

/** The faults after which a frame's data cannot be used. */
export const DAMAGE: Partial<Record<string, FrameFault>> = {
  missing: { alter: () => Buffer.alloc(0), effect: FaultEffect.Absent },
  cut: without(4, 4),
  close: without(6, 6),
  slip: without(4, 2),
  'slip-byte': without(3, 1),
  footer: { alter: withWrongFooter, effect: FaultEffect.Absent },
};

/** No header of a built-in front end or a shipped board type can come about among these bytes. */
export function drawJunk(random: Random): Buffer {
  return Buffer.from(Array.from({ length: 1 + random.below(64) }, () => 0x20 + random.below(0x40)));
}
