import type { Frame, ScanResult } from './frame.js';
import { blankTrigger, ecrCountOf, type Trigger } from '../trigger.js';
import { Lhc, readWireWord, Wire, writeWireWord } from '../wire.js';

/**
 *     word   31:16           15:0
 *     0      0xb0d0          0x0000
 *     1      L1ID 11:0       L1ID 23:12
 *     2      ECR count       BCID
 *     3      orbit 11:0      orbit 23:12
 *     4      trigger type    0xe0d0
 */
export const enum TtcFrame {
  Bytes = 20,
  Header = Wire.HeaderMark << 16,
  /** The unused bits of the L1ID and orbit words. */
  CounterSpareBits = 0xf000f000 | 0,
}

function joinCounter(word: number): number {
  return ((word & 0xfff) << 12) | (word >>> 16);
}

function splitCounter(counter: number): number {
  return ((counter & 0xfff) << 16) | ((counter >>> 12) & 0xfff);
}

/** Reads the frame at `byteOffset` into `trigger`. Returns false if any fixed bit or range is wrong. */
export function readTtcFrame(view: DataView, byteOffset: number, trigger: Trigger): boolean {
  if (readWireWord(view, byteOffset) !== TtcFrame.Header) return false;
  const l1id = readWireWord(view, byteOffset + 4);
  const ecrAndBcid = readWireWord(view, byteOffset + 8);
  const orbit = readWireWord(view, byteOffset + 12);
  const footer = readWireWord(view, byteOffset + 16);
  trigger.extendedL1id = ((ecrAndBcid >>> 16) << 24) | joinCounter(l1id);
  trigger.bcid = ecrAndBcid & 0xffff;
  trigger.orbit = joinCounter(orbit);
  trigger.triggerType = footer >>> 16;
  return (
    ((l1id | orbit) & TtcFrame.CounterSpareBits) === 0 &&
    (ecrAndBcid | footer) >>> 24 === 0 &&
    (footer & 0xffff) === Wire.FooterMark &&
    trigger.bcid < Lhc.CrossingsPerOrbit
  );
}

const scratch = blankTrigger();

/** The frame's L1ID is the extended one. */
export function scanTtcFrame(view: DataView, start: number, end: number, frame: Frame): ScanResult {
  if (readWireWord(view, start) !== TtcFrame.Header) return 'noHeader';
  if (start + TtcFrame.Bytes > end) return 'incomplete';
  frame.problem = 'bits that no TTC frame has';
  if (!readTtcFrame(view, start, scratch)) return 'damaged';
  frame.sizeBytes = TtcFrame.Bytes;
  frame.l1id = scratch.extendedL1id >>> 0;
  frame.bcid = scratch.bcid;
  return 'whole';
}

/** Returns the offset after the frame. */
export function writeTtcFrame(view: DataView, byteOffset: number, trigger: Trigger): number {
  writeWireWord(view, byteOffset, TtcFrame.Header);
  writeWireWord(view, byteOffset + 4, splitCounter(trigger.extendedL1id));
  writeWireWord(view, byteOffset + 8, (ecrCountOf(trigger.extendedL1id) << 16) | trigger.bcid);
  writeWireWord(view, byteOffset + 12, splitCounter(trigger.orbit));
  writeWireWord(view, byteOffset + 16, (trigger.triggerType << 16) | Wire.FooterMark);
  return byteOffset + TtcFrame.Bytes;
}
