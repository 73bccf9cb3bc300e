/** Faults that last for many events, and what follows them. */
import { expect, test } from 'vitest';
import { CoreRig } from '../../support/core-rig.js';
import {
  BCID,
  boardFrame,
  CORRUPT,
  L1ID,
  makeFrames,
  makeTriggers,
  MISSING,
  seeded,
  ttcFrame,
} from '../../support/spec.js';

const [BOARD, LINK] = [1, 2];
const flagsOf = ({ fragments }) => fragments.map(({ status }) => status[0]);

function framesWith(triggers, idsOf) {
  const frames = makeFrames(triggers);
  frames[LINK] = triggers.map((trigger, event) => boardFrame({ ...trigger, ...idsOf(trigger, event) }, BOARD));
  return frames;
}

test('an L1ID offset that directly follows a BCID offset costs only its own events', () => {
  const triggers = makeTriggers(200, { boards: 3 });
  const spellOf = (event) => [0, BCID, L1ID, 0][Math.floor(event / 50)];
  const frames = framesWith(triggers, ({ l1id, bcid }, event) => ({
    bcid: spellOf(event) === BCID ? (bcid + 2) % 3564 : bcid,
    l1id: spellOf(event) === L1ID ? l1id + 9 : l1id,
  }));
  expect(flagsOf(new CoreRig({ boards: 3 }).feed(frames))).toEqual(triggers.map((_, event) => spellOf(event)));
});

test('a board that reconnects and stays silent is missing, and not corrupt', () => {
  const frames = makeFrames(makeTriggers(100, { boards: 3 }));
  const rig = new CoreRig({ boards: 3, linkTimeoutMs: 100 }).feed(frames.map((own) => own.slice(0, 10)));
  rig.writers[LINK].setLinkOpen(false);
  rig.writers[LINK].setLinkOpen(true);
  rig.feed(frames.map((own, link) => (link === LINK ? [] : own.slice(10)))).wait(300);
  expect(flagsOf(rig)).toEqual([...Array(10).fill(0), ...Array(90).fill(MISSING)]);
});

/** A mark, 32 bits of L1ID and a BCID, of which each type takes a part. */
const typeWith = (bits, tags) => ({
  byteOrder: 'little',
  headerBytes: 12,
  size: 12,
  marks: [{ at: 0, value: 0x1234abcd }],
  eventId: { at: 4, bits },
  tags,
});
const MIXED = {
  sourceId: 1,
  kinds: ['sixteen', 'eight', 'full', 'three'],
  boardTypes: {
    sixteen: typeWith('15:0'),
    eight: typeWith('7:0', { bcid: { at: 8, bits: '11:0' } }),
    full: typeWith('31:0'),
    three: typeWith('2:0'),
  },
};

test.each([0, 104].flatMap((first) => [20, 296].flatMap((count) => [1, 2, 3].map((seed) => [count, first, seed]))))(
  'with two bunches and ids of mixed widths, %i TTC frames lost from %i on cost only their events: seed %i',
  (count, first, seed) => {
    const random = seeded(seed);
    const triggers = makeTriggers(450, { boards: 0 }).map((one) => ({ ...one, bcid: random.pick([1, 1786]) }));
    const isLost = (event) => event >= first && event < first + count;
    const board = triggers.map(({ l1id, bcid }) => Buffer.from(Uint32Array.of(0x1234abcd, l1id, bcid).buffer));
    const ttc = triggers.filter((_, event) => !isLost(event)).map(ttcFrame);
    const rig = new CoreRig(MIXED).feed([ttc, board, board, board, board]).wait(5000, 500);
    expect(rig.fragments.map(({ l1id, status }) => [l1id, status[0]])).toEqual(
      triggers.map((_, event) => [event, isLost(event) ? CORRUPT : 0]),
    );
  },
);
