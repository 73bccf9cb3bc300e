import { describe, expect, test } from 'vitest';
import { CoreRig, RUN } from '../../support/core-rig.js';
import {
  BCID,
  CORRUPT,
  L1ID,
  MISSING,
  OVERFLOW,
  boardFrame,
  boardWords,
  makeFrames,
  makeTriggers,
  rawPayload,
  robWords,
  rodWords,
  toWire,
} from '../../support/spec.js';

const [HIT, BOARD, LINK] = [5, 1, 2];
const clean = (trigger) => robWords(rodWords(trigger, { run: RUN }));
const wordsOf = (fragments) => fragments.map(({ words }) => words);
const texts = (rig) => rig.messages.map(({ text }) => text).join('\n');
const UNUSABLE = [MISSING, CORRUPT, MISSING | CORRUPT];

describe.each([
  ['random triggers', undefined],
  ['test pulses', 1234],
])('with %s', (_, bcid) => {
  const triggers = makeTriggers(12, { boards: 3, bcid });
  const hit = triggers[HIT];
  const good = boardFrame(hit, BOARD);
  const frame = (ids, slid = LINK, data = hit.data[BOARD], count) =>
    toWire(boardWords({ ...hit, ...ids }, slid, data, count));

  test.each([
    [
      'a wrong BCID',
      [frame({ bcid: hit.bcid + 1 })],
      'kept',
      [BCID],
      new RegExp(`board-2 at L1ID 5 .*expected BCID ${hit.bcid}, got ${hit.bcid + 1}`),
    ],
    ['a wrong L1ID', [frame({ l1id: 2053 })], 'kept', [L1ID], /board-2 at L1ID 5 .*expected 5 .*got 2053/],
    ['a missing frame', [], 'dropped', [MISSING], /board-2 at L1ID 5 .*expected a frame, got none/],
    ['a repeated frame', [good, good], 'kept', [0], /board-2 .*got L1ID 5 .*built already/],
    ['an old frame', [boardFrame(triggers[1], BOARD), good], 'kept', [0], /board-2 .*got L1ID 1 .*built already/],
    ['two wrong ids', [frame({ l1id: 2053, bcid: 3000 })], 'dropped', UNUSABLE, /board-2 .*L1ID 2053 and BCID 3000/],
    ['a frame cut short', [good.subarray(0, -4)], 'dropped', UNUSABLE, /board-2 at L1ID 5/],
    ['a slip by 16 bits', [good.subarray(2)], 'dropped', UNUSABLE, /board-2 .*L1ID/],
    ['a slip by a byte', [good.subarray(0, 6), good.subarray(7)], 'dropped', UNUSABLE, /board-2 .*L1ID/],
    ['a bad footer', [good.subarray(0, -1), Buffer.of(0)], 'dropped', UNUSABLE, /board-2 at L1ID 5/],
    ['a bad count', [frame({}, LINK, [], 9)], 'dropped', UNUSABLE, /board-2 at L1ID 5/],
    [
      'an overlong frame',
      [frame({}, LINK, Array(5000).fill(0xf4100001))],
      'dropped',
      [0, ...UNUSABLE].map((flags) => flags | OVERFLOW),
      /board-2 at L1ID 5 .*too long/,
    ],
    ['junk', [Buffer.from('seven b'), good], 'kept', [0, CORRUPT], /board-2 .*expected a header.*got 0x/],
  ])('%s costs its own event and no other', (_, sent, fate, flags, message) => {
    const frames = makeFrames(triggers);
    frames[LINK].splice(HIT, 1, ...sent);
    const rig = new CoreRig({ boards: 3 }).feed(frames).pause();
    expect(wordsOf(rig.fragments.toSpliced(HIT, 1))).toEqual(triggers.toSpliced(HIT, 1).map(clean));
    const { payload, status } = rig.fragments[HIT];
    expect(payload).toEqual(rawPayload(hit, fate === 'kept' ? [] : [BOARD]));
    expect(flags).toContain(status[0]);
    expect(status[1]).toBe(fate === 'kept' ? 0 : 1 << BOARD);
    expect(rig.linkCounters(LINK).discardedBytes).toBe(
      Buffer.concat(sent).length - (fate === 'kept' ? good.length : 0),
    );
    expect(texts(rig)).toMatch(message);
  });

  test("another board's SLID is kept and flagged, and both are named", () => {
    const frames = makeFrames(triggers);
    frames[LINK][HIT] = frame({}, 9);
    const rig = new CoreRig({ boards: 3 }).feed(frames);
    expect(rig.fragments.map(({ status }) => status[0])).toEqual(triggers.map((one) => (one === hit ? CORRUPT : 0)));
    expect(rig.fragments[HIT].payload).toEqual([1, ...hit.data[0], 9, ...hit.data[1], 3, ...hit.data[2]]);
    expect(texts(rig)).toMatch(/board-2 at L1ID 5 .*expected SLID 2, got SLID 9/);
  });

  test.each(['silent', 'closed'])('a %s link is given up, and rejoins ahead of its trigger', (fault) => {
    const frames = makeFrames(triggers);
    const rig = new CoreRig({ boards: 3, linkTimeoutMs: 500 });
    rig.feed(frames.map((link, index) => link.slice(0, index === LINK ? HIT : 8))).wait(480);
    expect(rig.fragments).toHaveLength(HIT);
    if (fault === 'closed') rig.writers[LINK].setLinkOpen(false);
    rig.wait(fault === 'closed' ? 0 : 40);
    expect(rig.fragments.slice(HIT).map(({ status }) => status.slice(0, 2))).toEqual(
      Array(3).fill([MISSING, 1 << BOARD]),
    );
    rig.writers[LINK].setLinkOpen(true);
    rig.feed(frames.map((link, index) => (index === LINK ? link.slice(8) : [])));
    rig.feed(frames.map((link, index) => (index === LINK ? [] : link.slice(8)))).pause();
    expect(wordsOf(rig.fragments.slice(8))).toEqual(triggers.slice(8).map(clean));
  });

  describe.each([
    ['lost', () => Buffer.alloc(0)],
    ['damaged', (bytes) => bytes.subarray(0, 13)],
    ['misnumbered', (bytes) => bytes.with(5, bytes[5] ^ 1)],
  ])('a %s TTC frame', (_, spoil) => {
    const aroundEcr = makeTriggers(12, { boards: 3, bcid, firstL1id: 100, ecrAt: [6] });
    test.each([-2, -1, 0, 1])('%i triggers from an ECR gets its ids from the boards', (distance) => {
      const frames = makeFrames(aroundEcr);
      const lost = 6 + distance;
      frames[0][lost] = spoil(frames[0][lost]);
      const rebuilt = robWords(rodWords({ ...aroundEcr[lost], type: 0 }, { run: RUN, status: [CORRUPT, 0, 0] }));
      expect(wordsOf(new CoreRig({ boards: 3 }).feed(frames).pause().fragments)).toEqual(
        aroundEcr.map(clean).with(lost, rebuilt),
      );
    });
  });
});

test.each([
  ['BCID', 'bcid', BCID],
  ['L1ID', 'l1id', L1ID],
])('a steady %s offset is kept, named, and counted without a flood', (name, id, flag) => {
  const triggers = makeTriggers(200, { boards: 3 });
  const frames = makeFrames(triggers);
  frames[LINK] = triggers.map((trigger) => boardFrame({ ...trigger, [id]: (trigger[id] + 1) % 3564 }, BOARD));
  const rig = new CoreRig({ boards: 3 }).feed(frames).wait(2100);
  expect(rig.fragments.map(({ payload, status }) => [payload, status[0]])).toEqual(
    triggers.map((trigger) => [rawPayload(trigger), flag]),
  );
  expect(texts(rig)).toContain(`board-2: the ${name} has an offset of +1`);
  expect(rig.linkCounters(LINK)[`${id}Mismatch`]).toBe(200);
  expect(rig.messages.length).toBeLessThan(10);
  expect(rig.messages[0]).toMatchObject({ code: 0x203, link: 'board-2' });
});

test('no triggers is no fault', () => {
  const rig = new CoreRig().feed(makeFrames(makeTriggers(3))).wait(10_000);
  expect([rig.fragments.length, rig.messages]).toEqual([3, []]);
});
