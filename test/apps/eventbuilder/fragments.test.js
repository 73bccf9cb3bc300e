import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CoreRig, RUN } from '../../support/core-rig.js';
import { CORRUPT, OVERFLOW, PAD, makeFrames, makeTriggers, robWords, rodWords, toWire } from '../../support/spec.js';
import { build, buildTwice, triggersWith } from '../../support/building.js';
import { cut, pieceSizes } from '../../support/mutation.js';

const DECODED = { payload: 'decoded' };
const contents = (fragments) => fragments.map(({ payload, status }) => [payload, status[0]]);
const twice = (payload, flags = 0) => Array(2).fill([payload, flags]);

describe('the raw fragment', () => {
  test('is right word for word, from bytes written out by hand', () => {
    const links = [
      'd0b00000 cd0aab00 07002301 56042301 8100d0e0 d0b00000 ce0aab00 07002301 56042301 8100d0e0',
      'd0b0cd0a 23010100 10f43412 0400d0e0 dededede d0b0ce0a 23010100 10f43412 0000d0e0',
      'd0b0cd0a 23010200 0300d0e0 d0b0ce0a 23010200 0300d0e0',
    ];
    const rig = new CoreRig({ boards: 2 }).feed(links.map((hex) => [Buffer.from(hex.replaceAll(' ', ''), 'hex')]));
    const expected = (l1id) =>
      [
        [0xdd1234dd, 26, 8, 0x05000000, 0x00670011, 1, 0, 0],
        [0xee1234ee, 9, 0x03010400, 0x00670011, 77, l1id, 0x123, 0x81, 0],
        [1, 0xf4101234, 2],
        [0, 0, 0x123456, 3, 3, 1],
      ].flat();
    expect(rig.fragments.map(({ words }) => words)).toEqual([expected(0x070abacd), expected(0x070abace)]);
  });

  test('carries the source id and the run type', () => {
    const fragments = buildTwice([[]], { segment: 'C3', runType: 'test' });
    expect(fragments.map(({ words }) => [words[4], words[11], words[12]])).toEqual(
      Array(2).fill([0x680013, 0x680013, 0x0f00004d]),
    );
  });

  test('is the same however the streams are cut and padded, across the wraps of ring and L1ID', () => {
    const triggers = makeTriggers(12, { boards: 3, firstL1id: 0xfffffd, ecrAt: [7] });
    const expected = triggers.map((trigger) => robWords(rodWords(trigger, { run: RUN })));
    const link = fc.record({ sizes: pieceSizes, pads: fc.nat(3) });
    fc.assert(
      fc.property(fc.tuple(link, link, link, link), fc.nat(300), (links, beforeWrap) => {
        const rig = new CoreRig({ boards: 3, firstIndex: -beforeWrap | 0 });
        const pieces = makeFrames(triggers).map((frames, index) => {
          const { sizes, pads } = links[index];
          return cut(Buffer.concat(frames.flatMap((frame) => [toWire(Array(pads).fill(PAD)), frame])), sizes);
        });
        while (pieces.some(({ length }) => length > 0)) rig.feed(pieces.map((left) => left.splice(0, 1)));
        expect(rig.fragments.map(({ words }) => words)).toEqual(expected);
        expect(rig.messages).toEqual([]);
      }),
    );
  });

  test('takes a frame of 4096 words, and drops one of 4097', () => {
    const [longest, tooLong] = [4093, 4094].map((count) => Array(count).fill(0xf4100001));
    const { fragments } = build(triggersWith([longest, longest, tooLong, []].map((data) => [data, []])));
    expect(contents(fragments.slice(0, 2))).toEqual(twice([1, ...longest, 2]));
    expect([fragments[2].payload, fragments[2].status[0] & OVERFLOW, fragments[2].status[1]]).toEqual([
      [2],
      OVERFLOW,
      1,
    ]);
    expect(contents(fragments.slice(3))).toEqual([[[1, 2], 0]]);
  });
});

describe('the decoded fragment', () => {
  const endcap = [0xf4045a21, 0xf4162a11, 0xf4170015, 0xf444c500, 0xf4450ab3, 0xf44a8001, 0xf44c3abc, 0xf865ffff];
  const data = [[], endcap, [0xf0530155]];
  const payload = [
    0x03405a21, // candidate, upper sector
    0x82422a11, // NSW position, input 1
    0xa2426054, // NSW angle
    0xc27003c5, // RPC position, candidate 3
    0xe2706ab0, // RPC angle
    0x42428001, // EI/FI, chamber 2
    0x62403abc, // Tile
    0x23802fff, // Big Wheel, next crossing, strip chip 1, candidate 1
    0x30000d55, // Big Wheel, forward, previous crossing, wire chip 1, candidate 1
  ];

  test('has all eight word types right', () => {
    const expected = (l1id) =>
      robWords([0xee1234ee, 9, 0x03010500, 0x00670011, 77, l1id, 0x123, 0x81, 0, ...payload, 0, 0, 9, 3, 9, 1]);
    expect(buildTwice(data, DECODED).map(({ words }) => words)).toEqual([expected(0), expected(1)]);
  });

  test.each([
    [0, [0xa0016000, 0xa0400000, 0xa0802000, 0xa0c04000]],
    [3563, [0xa0014000, 0xa0416000, 0xa0800000, 0xa0c02000]],
  ])("wraps an angle word's BCID at %i", (bcid, angles) => {
    const words = [0x80000001, 0x80400001, 0x80800001, 0x80c00001].flatMap((position, bunch) => [
      position,
      angles[bunch],
    ]);
    expect(contents(buildTwice([[0xf0100001, 0xf4100001, 0xf8100001, 0xfc100001]], DECODED, bcid))).toEqual(
      twice(words),
    );
  });

  test.each([
    ['an unknown address', 0xf4080001],
    ['an unknown bunch tag', 0xf5000001],
    ['a repeated cell', 0xf4000007],
  ])('leaves out %s, and flags and counts it', (_, word) => {
    const rig = build(triggersWith(Array(2).fill([[0xf4000007, word]])), DECODED);
    expect(contents(rig.fragments)).toEqual(twice([0x00400007], CORRUPT));
    expect(rig.linkCounters(1).badData).toBe(2);
  });

  test("does not know an endcap board's cell on a forward board", () => {
    expect(contents(buildTwice([[], [], [0xf44c0001]], DECODED))).toEqual(twice([], CORRUPT));
  });

  test('sorts the cells', () => {
    expect(
      contents(
        buildTwice(
          data.map((words) => words.toReversed()),
          DECODED,
        ),
      ),
    ).toEqual(twice(payload));
  });

  test('follows a replaced cell map', () => {
    const cellMap = {
      endcap: [
        { address: 0, type: 'tile' },
        { address: 0xfa, type: 'nsw', input: 7 },
      ],
    };
    const fragments = buildTwice([[0xf4000abc, 0xfcff0001], [], [0xf4000abc]], { ...DECODED, cellMap });
    expect(contents(fragments)).toEqual(twice([0x60400abc, 0x80fe0100, 0xa0fea000, 0x10400abc]));
  });

  test.each([
    [0, 0],
    [1, 1],
    [2, 1],
    [3, 3],
    [4, 3],
    [5, 5],
    [8, 8],
    [9, 9],
  ])('with a limit of %i words keeps %i, and no half pair', (maxPayloadWords, kept) => {
    const fragments = buildTwice(data, { ...DECODED, maxPayloadWords });
    expect(contents(fragments)).toEqual(twice(payload.slice(0, kept), kept < 9 ? OVERFLOW : 0));
  });
});
