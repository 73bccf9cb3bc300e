/** Described boards' frames, fragments and files, from their description and with none of the product's code. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from './cli.js';
import { SOURCE_ID } from './spec.js';
import { HUL as HUL_FRAMING } from './described-boards.js';

export const RUN = 77;
export const range = (length) => Array.from({ length }, (_, index) => index);
export const little = (...words) => Buffer.from(Uint32Array.from(words).buffer);
export const big = (...words) => little(...words).swap32();

export const ADC = {
  byteOrder: 'big',
  headerBytes: 12,
  marks: [{ at: 0, bytes: 1, value: 1 }],
  size: { at: 4, plus: 12 },
  eventId: { at: 8 },
  samples: { channels: 2, bytes: 2, bits: '11:0' },
};

/** `samples[time][channel]`. The bits above the 12th are set, and are no part of a sample. */
export function adcFrame(eventId, samples) {
  const body = Buffer.from(Uint16Array.from(samples.flat(), (value) => 0xf000 | value).buffer).swap16();
  return Buffer.concat([big(0x01000000, body.length, eventId), body]);
}

export const HUL = {
  ...HUL_FRAMING,
  tags: { spill: { at: 8, bits: 19 } },
  words: { leading: { when: { bits: '31:24', value: 0xcc }, fields: { channel: '22:16', time: '13:0' } } },
};

export const hit = (channel, time) => 0xcc000000 | (channel << 16) | time;
export const hulFrame = (count, words) =>
  little(0xffff30cc, 0xff000000 | words.length, 0xff080000 | ((count % 8) << 16) | (count & 0xffff), ...words);

/** Big-endian, with a header of five bytes and a trailer of two. */
export const ODD = {
  byteOrder: 'big',
  headerBytes: 5,
  marks: [
    { at: 0, bytes: 2, value: 0xa55a },
    { at: -2, bytes: 2, value: 0xe0f0 },
  ],
  size: { at: 2, bytes: 2 },
  boardId: { at: 4, bytes: 1 },
  words: { charge: { fields: { type: 31, value: { bits: '15:0', signed: true } } } },
};

export function oddFrame(boardId, body) {
  const size = body.length + 7;
  return Buffer.from([0xa5, 0x5a, size >> 8, size & 0xff, boardId, ...body, 0xe0, 0xf0]);
}

export function standOf(kinds, boardTypes = { adc: ADC, hul: HUL, odd: ODD }) {
  return { links: kinds.map((kind, index) => ({ name: `${kind}-${index}`, kind })), boardTypes };
}

export function configOf({ links, boardTypes }) {
  const addressed = links.map((link, index) => ({ ...link, host: '127.0.0.1', port: 24001 + index }));
  return { segment: 'stand', sourceId: SOURCE_ID, boardTypes, links: addressed };
}

const padded = (bytes, fill = 0) => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3, fill)]);

/** Each board is a frame, `{ flags, frame }`, or undefined if it is disabled. */
export function rodOf(l1id, boards, { masks = 0, cutToWords = Infinity } = {}) {
  let status = 0;
  const blocks = boards.flatMap((board, position) => {
    if (!board) return [];
    const { flags = 0, frame = Buffer.alloc(0) } = Buffer.isBuffer(board) ? { frame: board } : board;
    status |= flags;
    return [little((position << 16) | flags, frame.length), padded(frame)];
  });
  const payload = Buffer.concat(blocks).subarray(0, 4 * cutToWords);
  const header = little(0xee1234ee, 9, 0x03011000, SOURCE_ID, RUN, l1id, 0, 0, 0);
  if (cutToWords < Infinity) status |= 16;
  return Buffer.concat([header, payload, little(status, masks, 0, 3, payload.length / 4, 1)]);
}

export const robOf = (rod) =>
  Buffer.concat([little(0xdd1234dd, 8 + rod.length / 4, 8, 0x05000000, SOURCE_ID, 1, 0, 0), rod]);

export const metadataOf = (stand) => ['StandVersion=1', `Stand.1=${JSON.stringify(stand)}`];

export function eventStorageOf(rods, metadata) {
  const string = (text) => Buffer.concat([little(Buffer.byteLength(text)), padded(Buffer.from(text), ' ')]);
  const events = rods.map(robOf).flatMap((rob, index) => {
    const words = rob.length / 4;
    const own = [1700000000, 0, index + 1, 0, 0, RUN, 0, index, 0, 0, 0, words, 0, 0, 0, 0];
    const header = little(0xaa1234aa, 24 + words, 24, 0x05000000, 0, 1, 0, 0, ...own);
    return [little(0x1234cccc, 4, index + 1, header.length + rob.length), header, rob];
  });
  return Buffer.concat([
    little(0x1234aaaa, 8, 6, 1, 1022024, 120000, 0, 0, 0x1234aabb),
    ...['SROD', 'data_test'].map(string),
    little(0x1234aabc, 1 + metadata.length),
    ...['GUID=0', ...metadata].map(string),
    little(0x1234bbbb, 12, RUN, 0, 1, 0, 0, 0, 0, 0, 0, 0),
    ...events,
    little(0x1234dddd, 10, 1022024, 120001, rods.length, 0, rods.length, 0, 1, 0x1234eeee),
  ]);
}

export function fileWith(name, content, folder = tempFolder()) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

export const dataFile = (rods, stand) => fileWith('run.data', eventStorageOf(rods, metadataOf(stand)));

export const jsonLines = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
