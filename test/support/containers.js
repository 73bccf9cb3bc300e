/** The containers as lists of words, from their description and with none of the product's code. */
import { deflateSync } from 'node:zlib';
import { SOURCE_ID, toBytes, toWords } from './spec.js';

export function rod(
  l1id,
  {
    payload = [1, 0xf4100000 + (l1id & 0xffff)],
    status = [0, 0, 9],
    isStatusFirst = false,
    version = 0x03010400,
    source = SOURCE_ID,
  } = {},
) {
  const body = isStatusFirst ? [...status, ...payload] : [...payload, ...status];
  return [
    0xee1234ee,
    9,
    version,
    source,
    77,
    l1id,
    0x123,
    0x81,
    0,
    ...body,
    status.length,
    payload.length,
    Number(!isStatusFirst),
  ];
}

export function crc16(halves) {
  let crc = 0xffff;
  for (const half of halves) {
    crc ^= half;
    for (let bit = 0; bit < 16; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc;
}

export function rob(rodWords, { version = 0x05000000, status = [0], checksum = 0, source = rodWords[3] } = {}) {
  const crcs = crc16(rodWords.map((word) => word >>> 16)) * 0x10000 + crc16(rodWords.map((word) => word & 0xffff));
  const body = checksum ? [...rodWords, crcs] : rodWords;
  const header = 7 + status.length;
  return [0xdd1234dd, header + body.length, header, version, source, status.length, ...status, checksum, ...body];
}

export const slink = (rodWords) => [0xb0f01234, ...rodWords, 0xe0f01234];

const padded = (bytes, fill) => toWords(Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3, fill)]));
const string = (text) => [text.length, ...padded(Buffer.from(text), ' ')];

export function fullEvent(robs, { zlib = false } = {}) {
  const payload = zlib ? padded(deflateSync(toBytes(robs)), 0) : robs;
  const own = [1700000000, 0, 1, 0, 0, 77, 0, robs[robs[2] + 5], 0x123, 0x81, Number(zlib), robs.length, 0, 0, 0, 0];
  return [0xaa1234aa, 24 + payload.length, 24, 0x05000000, 0, 1, 0, 0, ...own, ...payload];
}

export function eventStorage(events, { version = 6 } = {}) {
  const mask = Array({ 2: 1, 5: 2, 6: 4 }[version]).fill(0);
  return [
    [0x1234aaaa, 8, version, 1, 1022024, 120000, 0, 0],
    [0x1234aabb, ...string('SFO-1'), ...string('data_test.00000077')],
    [0x1234aabc, 1, ...string('GUID=0')],
    [0x1234bbbb, 8 + mask.length, 77, 0, 1, 0, ...mask, 0, 0],
    ...events.map((event, index) => [0x1234cccc, 4, index + 1, 4 * event.length, ...event]),
    [0x1234dddd, 10, 1022024, 120001, events.length, 0, events.length, 0, 1, 0x1234eeee],
  ].flat();
}

/** By format: a whole file's words, for these ROD fragments. */
export const CONTAINERS = {
  rob: (rods) => rods.flatMap((words) => rob(words)),
  slink: (rods) => rods.flatMap(slink),
  eventstorage: (rods) => eventStorage(rods.map((words) => fullEvent(rob(words)))),
};
