/** Whole frames as bytes, for harnesses that play a board themselves. */
import { footerWord, headerWord, idWord } from '../frames/sector-logic-frame.js';
import type { Trigger } from '../trigger.js';
import { TtcFrame, writeTtcFrame } from '../frames/ttc-frame.js';
import { writeWireWord } from '../wire.js';

/** The TTC board's frame for a trigger, in the byte order of the link. */
export function encodeTtcFrame(trigger: Trigger): Uint8Array {
  const view = new DataView(new ArrayBuffer(TtcFrame.Bytes));
  writeTtcFrame(view, 0, trigger);
  return new Uint8Array(view.buffer);
}

/** A Sector Logic board's frame for a trigger, in the byte order of the link. */
export function encodeSectorLogicFrame(
  trigger: Pick<Trigger, 'extendedL1id' | 'bcid'>,
  slid: number,
  dataWords: readonly number[] = [],
): Uint8Array {
  const words = [
    headerWord(trigger.extendedL1id),
    idWord(trigger.bcid, slid),
    ...dataWords,
    footerWord(dataWords.length + 3),
  ];
  const view = new DataView(new ArrayBuffer(4 * words.length));
  words.forEach((word, index) => writeWireWord(view, 4 * index, word));
  return new Uint8Array(view.buffer);
}
