import { SectorLogic } from '../../../formats/frames/sector-logic-frame.js';
import { FaultEffect } from '../../emulation/crate-model.js';
import type { FrameFault } from '../../emulation/support.js';

/** A data word, in the link's byte order. */
const FILLER = Uint8Array.of(0x00, 0xf4, 0x01, 0x00);

export const SECTOR_LOGIC_FAULTS = {
  count: "the footer's word count is wrong",
  long: 'the frame has more than 4096 words',
};

function miscounted(frame: Buffer): Buffer {
  const copy = Buffer.from(frame);
  copy[copy.length - 3] ^= 0x08;
  return copy;
}

function lengthened(frame: Buffer): Buffer {
  const [header, rest] = [frame.subarray(0, SectorLogic.HeaderBytes), frame.subarray(SectorLogic.HeaderBytes)];
  return Buffer.concat([header, Buffer.alloc(SectorLogic.MaxFrameBytes, FILLER), rest]);
}

export const faults: Record<keyof typeof SECTOR_LOGIC_FAULTS, FrameFault> = {
  count: { alter: miscounted, effect: FaultEffect.Absent },
  long: { alter: lengthened, effect: FaultEffect.Absent },
};
