import { describe, expect, test } from 'vitest';
import { CoreRig } from '../../support/core-rig.js';
import { ADC, HUL, adcFrame, blocksOf, hulFrame } from '../../support/described-boards.js';
import { SOURCE_ID, makeTriggers, ttcFrame } from '../../support/spec.js';

const range = (count, first = 0) => Array.from({ length: count }, (_, index) => first + index);
const flagged = ({ fragments }) => range(fragments.length).filter((event) => fragments[event].status[0] !== 0);
const idsOf = ({ fragments }) => fragments.map(({ l1id }) => l1id);
const rigOf = (boardTypes, kinds, hasTtc = false) => new CoreRig({ sourceId: SOURCE_ID, boardTypes, kinds, hasTtc });

const END = 0xe0e0f00d;
const SHORT = {
  byteOrder: 'little',
  headerBytes: 12,
  marks: [
    { at: 0, value: 0xabcd1234 },
    { at: -4, value: END },
  ],
  size: 16,
  eventId: { at: 4, bits: '15:0' },
};
const shortFrame = (number, count = 0) => Buffer.from(Uint32Array.of(0xabcd1234, number, count, END).buffer);

/** `atOnce` triggers at a time, with `ms` in between. */
function play(rig, frames, atOnce, ms = 1) {
  for (let at = 0; at < frames[0].length; at += atOnce)
    rig.feed(frames.map((link) => link.slice(at, at + atOnce))).wait(ms);
  return rig.wait(5000);
}

describe.each([1, 7, 300])('with %i triggers at a time', (atOnce) => {
  test.each([2832, 101 ^ 512, 5000])('a cut TTC frame and then one with L1ID %i cost two events', (l1id) => {
    const triggers = makeTriggers(300, { boards: 2 });
    const ttc = triggers.map(ttcFrame);
    ttc.splice(100, 2, ttc[100].subarray(0, 10), ttcFrame({ ...triggers[101], l1id }));
    const boards = [range(300).map((n) => shortFrame(n)), range(300).map((n) => hulFrame(n, n))];
    const rig = play(rigOf({ short: SHORT, hul: HUL }, ['short', 'hul'], true), [ttc, ...boards], atOnce);
    expect(idsOf(rig)).toEqual(range(300));
    expect(flagged(rig)).toEqual([100, 101]);
  });

  test.each([
    ['long', ADC, (n) => adcFrame(n)],
    ['short', HUL, (n) => hulFrame(n, n)],
    ['counted', { ...SHORT, frameCount: { at: 8, bits: '15:0' } }, (n) => shortFrame(n, n)],
  ])('a frame that all boards with %s ids repeat is dropped', (_, own, frameOf) => {
    const frames = range(100).toSpliced(50, 0, 50).map(frameOf);
    const rig = play(rigOf({ own }, Array(3).fill('own')), Array(3).fill(frames), atOnce);
    expect(idsOf(rig)).toEqual(range(100));
    expect(flagged(rig)).toEqual([]);
  });

  test("a lone board's wild first number does not go unflagged", () => {
    const frames = range(100)
      .with(0, 20)
      .map((n) => shortFrame(n));
    const rig = play(rigOf({ own: SHORT }, ['own']), [frames], atOnce);
    expect(rig.fragments).toHaveLength(100);
    expect(flagged(rig)[0]).toBeLessThan(2);
    expect(flagged(rig).at(-1)).toBeLessThan(3);
  });

  describe('a board with `first: any` whose first frame is cut', () => {
    const cutAfter = (bytes) => {
      const frames = range(3).map((board) => range(60).map((n) => shortFrame(1000 * board + 7 + n)));
      const sent = frames.with(1, frames[1].with(0, frames[1][0].subarray(0, bytes)));
      const own = { ...SHORT, eventId: { ...SHORT.eventId, first: 'any' } };
      return [play(rigOf({ own }, Array(3).fill('own')), sent, atOnce), frames];
    };

    test('after its header loses that event alone', () => {
      const [rig, frames] = cutAfter(12);
      expect(flagged(rig)).toEqual([0]);
      expect(rig.fragments.slice(1).map(({ payload }) => blocksOf(payload)[1].frame)).toEqual(frames[1].slice(1));
    });

    test('before its number is flagged for good, since nothing shows where it began', () => {
      expect(flagged(cutAfter(3)[0])).toEqual(range(60));
    });
  });
});

test('a wild number just before a pause makes no events', () => {
  const frames = range(100)
    .with(50, 58)
    .map((n) => shortFrame(n));
  const rig = play(rigOf({ own: SHORT }, ['own']), [frames], 51, 5000);
  expect(idsOf(rig)).toEqual(range(100));
  expect(flagged(rig)).toEqual([50]);
});

describe.each([
  [5, 100],
  [5, 128],
  [3, 50],
  [3, 61],
])('a board with a %i-bit id and no count, silent for %i triggers', (bits, lost) => {
  const own = { ...SHORT, eventId: { at: 4, bits: `${bits - 1}:0` } };
  const frameOf = (number) => shortFrame(number % 2 ** bits, number);
  const back = 20 + lost;

  test('rejoins, and is flagged until a pause in the triggers shows its place', () => {
    const rig = rigOf({ own }, Array(3).fill('own'));
    const send = (first, count, isSilent = false) => {
      const frames = range(count, first).map(frameOf);
      for (const frame of frames) rig.feed([[frame], isSilent ? [] : [frame], [frame]]).wait(50);
    };
    send(0, 20);
    send(20, lost, true);
    send(back, 100);
    rig.wait(10_000);
    send(back + 100, 30);

    expect(idsOf(rig)).toEqual(range(back + 130));
    expect(flagged(rig)).toEqual(range(lost + 100, 20));
    const blocks = rig.fragments.map(({ payload }) => blocksOf(payload)[1].frame);
    expect(blocks.slice(-30)).toEqual(range(30, back + 100).map(frameOf));
    expect(blocks.slice(back + 20, back + 100)).toEqual(range(80, back + 20).map(frameOf));
  });
});
