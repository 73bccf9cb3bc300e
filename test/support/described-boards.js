/** The frames of two real kinds of board, and the payload that they make, with none of the product's code. */
import { toWords } from './spec.js';

export const ADC = {
  byteOrder: 'big',
  headerBytes: 12,
  marks: [{ at: 0, bytes: 1, value: 1 }],
  size: { at: 4, plus: 12 },
  maxBytes: 4108,
  eventId: { at: 8 },
};

export const HUL = {
  byteOrder: 'little',
  headerBytes: 12,
  marks: [
    { at: 0, value: 0xffff30cc },
    { at: 4, bits: '31:24', value: 0xff },
  ],
  size: { at: 4, bits: '12:0', times: 4, plus: 12 },
  maxBytes: 16396,
  eventId: { at: 8, bits: '18:16' },
  frameCount: { at: 8, bits: '15:0' },
};

/** Each of `data` makes three samples of 12 bits, so a frame need not be whole words. */
export function adcFrame(number, data = []) {
  const frame = Buffer.allocUnsafe(12 + 6 * data.length);
  [0x01000000, 6 * data.length, number >>> 0].forEach((word, at) => frame.writeUInt32BE(word, 4 * at));
  for (let at = 0; at < 3 * data.length; at++)
    frame.writeUInt16BE((data[Math.floor(at / 3)] >>> (at % 3)) & 0xfff, 12 + 2 * at);
  return frame;
}

export function hulFrame(number, count, data = []) {
  const header = [0xffff30cc, 0xff000000 + data.length, 0xff000000 + ((number & 7) << 16) + (count & 0xffff)];
  const frame = Buffer.allocUnsafe(12 + 4 * data.length);
  [...header, ...data.map((word) => 0xcc000000 + (word & 0x7f3fff))].forEach((word, at) =>
    frame.writeUInt32LE(word, 4 * at),
  );
  return frame;
}

export function blockWords(board, flags, frame = Buffer.alloc(0)) {
  return [board * 0x10000 + flags, frame.length, ...toWords(Buffer.concat([frame, Buffer.alloc(3)]))];
}

/** For each block of a payload: its board, its flags and its frame. */
export function blocksOf(payload) {
  const blocks = [];
  for (let at = 0; at < payload.length; at += 2 + Math.ceil(payload[at + 1] / 4)) {
    const words = Uint32Array.from(payload.slice(at + 2, at + 2 + Math.ceil(payload[at + 1] / 4)));
    const frame = Buffer.from(words.buffer, 0, payload[at + 1]);
    blocks.push({ board: payload[at] >>> 16, flags: payload[at] & 0xffff, frame });
  }
  return blocks;
}
