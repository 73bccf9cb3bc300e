import { expect, test } from 'vitest';
import { CoreRig, RUN } from '../../support/core-rig.js';
import { BCID, CORRUPT, L1ID, MISSING, OVERFLOW, toWire, ttcFrame } from '../../support/spec.js';
import { MDT, mdtWords } from './frames.js';
import { build, buildInPieces, triggerOf, ttcFrames, waysToCut } from './rig.js';

const HIT = 0x40281234;
const good = (event, ids) => mdtWords({ ...triggerOf(event), ...ids }, [[HIT]]);

/** The second of four events has this frame. The others must come out clean. */
function eventWith(words) {
  const [first, second, ...rest] = build(MDT, [[good(0), words, good(2), good(3)].map(toWire)]);
  expect([first, ...rest].map(({ status, payload }) => [status[0], payload.slice(1)])).toEqual(
    Array(3).fill([0, [0x18000000, HIT, 0xf0000004]]),
  );
  return second;
}

// prettier-ignore
const BY_HAND = [
  0xa0120300,
  0xb0120300, 0x20000005, 0x302c0c83, 0xc0120004,
  0xb1120300, 0xc1120002,
  0xb3120300, 0x43b81234, 0x53000821, 0x73000001, 0xc3120005,
  0xd012000d,
];
const DATA_BY_HAND = [0x20000005, 0x302c0c83, 0x43b81234, 0x53000821, 0x73000001];
const EMPTY = [0xa0120300, 0xd0120002];
const LINKS = [[toWire(EMPTY)], [toWire(BY_HAND)]];

test('framing is stripped and an empty link left out, word for word', () => {
  // prettier-ignore
  expect(build(MDT, LINKS)[0].words.slice(8)).toEqual([
    0xee1234ee, 9, 0x03010700, 0x00610001, RUN, 0x02000120, 0x300, 0x81, 0,
    0x80000120, 0x18000001, ...DATA_BY_HAND, 0xf0000008,
    0, 0, 9,
    3, 8, 1,
  ]);
});

test('transparent mode passes everything', () => {
  const [{ payload }] = build({ ...MDT, frontEndOptions: { transparent: true } }, LINKS);
  expect(payload).toEqual([0x80000120, 0x18001000, ...EMPTY, 0x18001001, ...BY_HAND, 0xf0000013]);
});

test.each([
  [5, [0x80000120, 0x18000001, 0x20000005, 0x302c0c83, 0xf0000005]],
  [1, []],
])('a payload that is cut to %i words still ends with its count', (maxPayloadWords, expected) => {
  const [{ payload, status }] = build({ ...MDT, maxPayloadWords }, LINKS);
  expect([status[0], payload]).toEqual([OVERFLOW, expected]);
});

test.each([
  ['no frame', 0x01, []],
  ["a TDC's word count", 0x11, good(1).with(3, 0xc0121004)],
  ["the group's word count", 0x11, good(1).with(4, 0xd0121006)],
  ['no end of TDC', 0x21, good(1).toSpliced(3, 1)],
  ['no end of group', 0x21, good(1).slice(0, -1)],
  ["another TDC's hit", 0x21, good(1).with(2, 0x41281234)],
  ['five TDCs', 0x21, mdtWords(triggerOf(1), [[], [], [], [], []])],
  ['too many words', 0x41, good(1).toSpliced(2, 0, ...Array(4096).fill(HIT))],
])('%s gives an error word in place of the data', (_, errors, words) => {
  const { payload, status } = eventWith(words);
  expect(payload).toEqual([0x80000121, 0x91000000 + (errors << 16), 0xf0000003]);
  expect(status[0] & (MISSING | CORRUPT)).not.toBe(0);
  expect(status[0] & ~(MISSING | CORRUPT)).toBe(errors & 0x40 ? OVERFLOW : 0);
});

test.each([
  ["the frame's L1ID", good(1, { l1id: 0x921 }), L1ID, 0x91040000],
  ["the frame's BCID", good(1, { bcid: 0x311 }), BCID, 0x91080000],
  ["a BOT's L1ID", good(1).with(1, 0xb0122310), L1ID, 0x91040000],
  ["a BOT's BCID", good(1).with(1, 0xb0121311), BCID, 0x91080000],
  ["an EOT's L1ID", good(1).with(3, 0xc0122003), L1ID, 0x91040000],
  ["the EOG's L1ID", good(1).with(4, 0xd0122005), L1ID, 0x91040000],
])('if %s is wrong, an error word follows the data', (_, words, flags, errorWord) => {
  const { payload, status } = eventWith(words);
  expect([status[0], payload]).toEqual([flags, [0x80000121, 0x18000000, HIT, errorWord, 0xf0000005]]);
});

test('a stump that looks like an empty frame together with the next one does not swallow it', () => {
  const triggers = [0x02c, 0x02d, 0x02e].map((l1id, event) => ({ ...triggerOf(event), l1id }));
  const [first, ...rest] = triggers.map((trigger) => toWire(mdtWords(trigger, [[HIT]])));
  const rig = new CoreRig({ ...MDT, boards: 1 }).feed([triggers.map(ttcFrame), [first.subarray(0, 2), ...rest]]);
  expect(rig.pause().fragments.map(({ status }) => status[0] & MISSING)).toEqual([MISSING, 0, 0]);
});

test("a TDC's error word is passed on, with a warning", () => {
  const { payload } = eventWith(good(1).with(2, 0x60000004));
  expect(payload).toEqual([0x80000121, 0x18000000, 0x60000004, 0x91001000, 0xf0000005]);
});

test('a link that is down has an error word that says so', () => {
  const rig = new CoreRig({ ...MDT, boards: 2 });
  rig.writers[2].setLinkOpen(false);
  const [{ payload, status }] = rig.feed([ttcFrames(1), [toWire(EMPTY)], []]).wait(20).fragments;
  expect([status[0], payload]).toEqual([MISSING, [0x80000120, 0x91030001, 0xf0000003]]);
});

test('32 links are read, and the last can be missing', () => {
  const links = Array.from({ length: 32 }, (_, link) =>
    [0, 1, 2].map((event) => toWire(link === 31 && event === 1 ? [] : good(event))),
  );
  const data = links.flatMap((_, link) => [0x18000000 + link, HIT]);
  expect(build(MDT, links).map(({ status, payload }) => [status[0], payload])).toEqual([
    [0, [0x80000120, ...data, 0xf0000042]],
    [MISSING, [0x80000121, ...data.slice(0, -2), 0x9101001f, 0xf0000041]],
    [0, [0x80000122, ...data, 0xf0000042]],
  ]);
  expect(() => new CoreRig({ ...MDT, boards: 33 })).toThrow(/for mdt, at most 32; it has 33/);
});

test('the fragments do not depend on how the stream is cut', () => {
  const frames = [BY_HAND, good(1)].map(toWire);
  const whole = build(MDT, [frames]);
  for (const pieces of waysToCut(Buffer.concat(frames))) expect(buildInPieces(MDT, pieces, 2)).toEqual(whole);
});
