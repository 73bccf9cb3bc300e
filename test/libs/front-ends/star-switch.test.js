import { expect, test } from 'vitest';
import { describeWords } from '#dist/libs/front-ends/star-switch/payload.js';
import { CoreRig, RUN } from '../../support/core-rig.js';
import { BCID, CORRUPT, L1ID, MISSING, OVERFLOW } from '../../support/spec.js';
import { halvesToWire, sealed, STAR_SWITCH } from './frames.js';
import { build, buildInPieces, ttcFrames, waysToCut } from './rig.js';

/** Star Switch 1 with inputs 0 and 1 enabled. */
const HEADER = [0x0880, 0x0003];
const TRAILER = 0xfca0;
/** Channel 0 of the current crossing, and padding. */
const CELLS = [0x9301, 0xdf00];
/** Slave board 5, of type 2, on input 0. */
const slave = (event, { ids = 0x0300 + 0x1010 * event, second = [0x6000, 0] } = {}) => [0x4574, ids, ...second];
const frameOf = (...body) => sealed([...HEADER, ...body, TRAILER]);
const good = (event) => frameOf(...slave(event), ...CELLS);
const HIT = 0x80424500;
const DOUBTED_HIT = 0x00424500;
const ON_INPUT_1 = [0x6040, 0];

/** The second of four events has this frame. The others must come out clean. */
function eventWith(halves, settings) {
  const [first, second, ...rest] = build({ ...STAR_SWITCH, ...settings }, [
    [good(0), halves, good(2), good(3)].map(halvesToWire),
  ]);
  expect([first, ...rest].map(({ status, payload }) => [status[0], status[1], payload.at(-1)])).toEqual(
    Array(3).fill([0, 0, HIT]),
  );
  return second;
}

// prettier-ignore
const BY_HAND = [
  0x0b0f, 0x0880, 0x0003,
  0x4574, 0x0300, 0x6000, 0x0000,
  0x8081, // current, cell 0: channels 152 and 159
  0xb302, // previous, cell 19: channel 1
  0xca10, // next, cell 10: channel 76
  0x94ff, // current, cell 20: coincidence output
  0xfca0, 0xbf3b, 0x0e0f,
];
const HITS_BY_HAND = [0x80424598, 0x8042459f, 0x80824501, 0x8022454c];

test('a frame gives this fragment, word for word', () => {
  const [{ words }] = build(STAR_SWITCH, [[halvesToWire(BY_HAND)]]);
  // prettier-ignore
  expect(words.slice(8)).toEqual([
    0xee1234ee, 9, 0x03010600, 0x00670001, RUN, 0x02000120, 0x300, 0x81, 0,
    0x02000004, ...HITS_BY_HAND,
    0, 0, 0, 0b100, 9,
    5, 5, 1,
  ]);
});

const RAW_BLOCK = { frontEndOptions: { rawBlock: true } };
const EMPTY_COUNTS = [0x08000000, 0x09000000];
const RAW_BY_HAND = [0x08800003, 0x45740300, 0x60000000, 0x8081b302, 0xca1094ff, 0xfca0bf3b];

test('rawBlock puts the input before the hits', () => {
  const [{ payload, status }] = build({ ...STAR_SWITCH, ...RAW_BLOCK }, [[halvesToWire(BY_HAND)]]);
  expect(payload).toEqual([0x01000006, 0x02000004, ...EMPTY_COUNTS, ...RAW_BY_HAND, ...HITS_BY_HAND]);
  expect(status).toEqual([0, 0, 0, 0b110, 9]);
});

test('a raw block is told from the count words, with the empty ones or without them', () => {
  for (const counts of [
    [0x01000006, 0x02000004],
    [0x01000006, 0x02000004, ...EMPTY_COUNTS],
  ]) {
    const types = describeWords([...counts, ...RAW_BY_HAND, ...HITS_BY_HAND]).map(({ type }) => type);
    expect(types).toEqual([...counts.map(() => 'count'), ...Array(6).fill('raw'), ...Array(4).fill('hit')]);
  }
});

test.each([
  [3, {}, [0x02000002, ...HITS_BY_HAND.slice(0, 2)]],
  [11, RAW_BLOCK, [0x01000006, 0x02000001, ...EMPTY_COUNTS, ...RAW_BY_HAND, HITS_BY_HAND[0]]],
  [6, RAW_BLOCK, [0x01000002, 0x02000000, ...EMPTY_COUNTS, ...RAW_BY_HAND.slice(0, 2)]],
  [3, RAW_BLOCK, []],
])('a payload that is cut to %i words has counts that fit', (maxPayloadWords, options, expected) => {
  const [{ payload, status }] = build({ ...STAR_SWITCH, ...options, maxPayloadWords }, [[halvesToWire(BY_HAND)]]);
  expect([status[0], payload]).toEqual([OVERFLOW, expected]);
});

test.each([
  [2, 'bad framing', sealed([...HEADER, ...slave(1), ...CELLS, 0xfcb0])],
  [4, 'a bad checksum', good(1).with(7, 0x9302)],
  [5, 'a frame that is too long', frameOf(...slave(1), ...Array(9000).fill(0x9400))],
  [6, 'a time-out', []],
  [10, 'no header', [0x0b0f, ...good(1).slice(3)]],
  [11, 'an unknown record type', sealed([0x1080, 3, ...slave(1), ...CELLS, TRAILER])],
  [13, 'a cell before any slave board', frameOf(...CELLS, ...slave(1))],
  [13, 'a board header without its second word', frameOf(...slave(1, { second: [] }), ...CELLS)],
  [25, 'a bad end marker', good(1).with(-1, 0x0e0e)],
  [27, 'no end marker', good(1).slice(0, -1)],
])('error bit %i: %s costs the link its data', (bit, _, halves) => {
  const { payload, status } = eventWith(halves);
  expect([payload, status.slice(1, 3)]).toEqual([[0x02000000], [2 ** bit, 1]]);
  expect(status[0] & (MISSING | CORRUPT)).not.toBe(0);
  expect(status[0] & ~(MISSING | CORRUPT)).toBe(bit === 5 ? OVERFLOW : 0);
});

const withSecondBoard = (changes) => frameOf(...slave(1), ...CELLS, ...slave(1, changes), ...CELLS);

test.each([
  [[9, 20], 'a wrong L1ID', frameOf(...slave(1, { ids: 0x9310 }), ...CELLS), L1ID, [DOUBTED_HIT]],
  [[14], 'another Star Switch', sealed([0x0900, 3, ...slave(1), ...CELLS, TRAILER]), CORRUPT, [0x80444500]],
  [[15], 'an input overflow', frameOf(...slave(1, { second: [0x6000, 1] }), ...CELLS), OVERFLOW, [DOUBTED_HIT]],
  [[16], 'a board trailer', frameOf(...slave(1), 0x9301, 0x7001), CORRUPT, [DOUBTED_HIT]],
  [[16], 'an error in the event trailer', sealed([...HEADER, ...slave(1), ...CELLS, 0xfca8]), CORRUPT, [HIT]],
  [[19], 'a repeated input', withSecondBoard({}), CORRUPT, [HIT, DOUBTED_HIT]],
  [[20], "one board's L1ID", withSecondBoard({ ids: 0x2310, second: ON_INPUT_1 }), L1ID, [HIT, DOUBTED_HIT]],
  [[21], "one board's BCID", withSecondBoard({ ids: 0x1311, second: ON_INPUT_1 }), BCID, [HIT, DOUBTED_HIT]],
  [[22], 'cell 25', frameOf(...slave(1), 0x9301, 0x9901), CORRUPT, [HIT]],
  [[30], 'a disabled input', withSecondBoard({ second: [0x6080, 0] }), CORRUPT, [HIT, DOUBTED_HIT]],
])('error bits %j: %s is flagged, and the hits are kept', (bits, _, halves, flags, hits) => {
  const { payload, status } = eventWith(halves);
  expect(status.slice(0, 3)).toEqual([flags, bits.reduce((sum, bit) => sum + 2 ** bit, 0), 0]);
  expect(payload).toEqual([0x02000000 + hits.length, ...hits]);
});

test('error bit 23: too many hits', () => {
  const { payload, status } = eventWith(frameOf(...slave(1), ...Array(600).fill(0x93ff)));
  expect(status.slice(0, 3)).toEqual([OVERFLOW, 2 ** 23, 0]);
  expect(payload[0]).toBe(0x02000000 + payload.length - 1);
});

test('error bit 1: a link is down', () => {
  const rig = new CoreRig({ ...STAR_SWITCH, boards: 2 });
  rig.writers[2].setLinkOpen(false);
  const [{ payload, status }] = rig.feed([ttcFrames(1), [halvesToWire(good(0))], []]).wait(20).fragments;
  expect(payload).toEqual([0x02000001, HIT]);
  expect(status).toEqual([MISSING, 0b10, 0b10, 0b100, 9]);
});

test.each([0x0b0f, 0x0e0f])('the marker %i can be data, and the checksum', (marker) => {
  const asInputs = sealed([0x0880, marker, ...slave(1), ...CELLS, TRAILER]);
  // The enabled inputs are free, so they can bring about any checksum.
  const cells = [0x9301, 0x9400 + ((asInputs.at(-2) & 1) ^ 1)];
  const sum = sealed([0x0880, 0, ...slave(1), ...cells, TRAILER]).at(-2);
  const asChecksum = sealed([0x0880, sum ^ marker, ...slave(1), ...cells, TRAILER]);
  expect(asChecksum.at(-2)).toBe(marker);
  for (const halves of [asInputs, asChecksum])
    expect(eventWith(halves)).toMatchObject({ payload: [0x02000001, HIT], status: [0, 0, 0, 0b100, 9] });
});

test('a frame without slave boards is an event without hits', () => {
  expect(eventWith(frameOf())).toMatchObject({ payload: [0x02000000], status: [0, 0, 0, 0b100, 9] });
});

test('an empty frame that is in doubt after damage has no error bit for a wrong Star Switch id', () => {
  const damaged = good(1).with(5, 0x6001);
  const [, , { status }] = build(STAR_SWITCH, [[good(0), damaged, frameOf(), good(3)].map(halvesToWire)]);
  expect(status.slice(0, 2)).toEqual([CORRUPT, 0]);
});

test('an empty frame after the stump of another is flagged, since it may be of a later trigger', () => {
  const frames = [good(0), good(1), frameOf(), good(3)].map(halvesToWire);
  frames[1] = frames[1].subarray(0, 1);
  expect(build(STAR_SWITCH, [frames]).map(({ status }) => status[0])).toEqual([0, CORRUPT, MISSING, 0]);
});

test('a link whose frames have no slave boards rejoins after a silence', () => {
  const rig = new CoreRig({ ...STAR_SWITCH, boards: 1, linkTimeoutMs: 100 });
  const ttc = ttcFrames(6);
  rig.feed([[ttc[0]], []]).wait(300);
  for (let event = 1; event < 6; event++)
    rig.feed([[ttc[event]], [halvesToWire(event === 3 ? good(event) : frameOf())]]).wait(10);
  expect(rig.fragments.slice(3).map(({ status }) => status[0])).toEqual([0, 0, 0]);
});

test('the fragments do not depend on how the stream is cut', () => {
  const frames = [BY_HAND, frameOf(), good(2)].map(halvesToWire);
  const whole = build(STAR_SWITCH, [frames]);
  for (const pieces of waysToCut(Buffer.concat(frames))) expect(buildInPieces(STAR_SWITCH, pieces, 3)).toEqual(whole);
});
