/** The kernels only save time. Each is held against the three stages. */
import { afterEach, describe, expect, test, vi } from 'vitest';
import { halvesToWire, MDT, mdtWords, sealed } from '../../libs/front-ends/frames.js';
import { ttcFaultsOf } from './simulation/faults.js';
import { KITS } from './simulation/kits.js';
import { makeRun } from './simulation/patterns.js';
import { CoreRig } from '../../support/core-rig.js';
import { HUL, hulFrame } from '../../support/described-boards.js';
import { boardWords, CORRUPT, seeded, toWire, ttcFrame } from '../../support/spec.js';

const EVENTS = 900;
const BOARDS = 4;
const BURST = 60;
const SEEDS = Number(process.env.SHORTCUT_SEEDS ?? 16);
const TTC = -1;
const NOTHING = Buffer.alloc(0);
const range = (length) => Array.from({ length }, (_, index) => index);
const kitsNamed = (...names) => KITS.filter(({ name }) => names.includes(name));

/** What a link sends in place of a trigger's frame, for as long as the state lasts. */
const TTC_STATES = {
  l1idOffset: ({ frameWith, trigger }, kit) => frameWith({ l1id: trigger.l1id + (kit.hasBcid ? 2 : kit.farL1id) }),
  bcidOffset: ({ frameWith, trigger }) => frameWith({ bcid: (trigger.bcid + 3563) % 3564 }),
};
const STATES = {
  ...TTC_STATES,
  silent: () => NOTHING,
  otherId: ({ frameWith }) => frameWith({ boardId: 15 }),
};

/** Each link's bytes, burst by burst. `spoil` may give other bytes in place of a frame. */
function burstsOf(kit, random, hasTtc, spoil, fill = 'random') {
  const triggers = makeRun({ count: EVENTS, boards: BOARDS, fill }, random).map((one) => ({
    ...one,
    hasTtc,
  }));
  const frameOf = (board, event) => {
    const trigger = triggers[event];
    const frameWith = ({ boardId, ...ids }) =>
      board === TTC ? ttcFrame({ ...trigger, ...ids }) : kit.frame({ ...trigger, ...ids }, board, boardId, event);
    const frame = frameWith({});
    return (
      spoil(board, event, {
        frame,
        lastFrame: frame,
        frameWith,
        trigger,
        board,
        event,
        random,
        farL1id: kit.farL1id,
      }) ?? frame
    );
  };
  const links = [...(hasTtc ? [TTC] : []), ...range(BOARDS)].map((board) =>
    range(EVENTS).map((event) => frameOf(board, event)),
  );
  return range(EVENTS / BURST).map((burst) => links.map((frames) => frames.slice(burst * BURST, (burst + 1) * BURST)));
}

function play(rig, bursts, beforeBurst) {
  rig.beginRun(0);
  for (const [index, burst] of bursts.entries()) {
    beforeBurst?.(rig, index);
    rig.feed(burst).wait(250, 50);
  }
  return { fragments: rig.fragments, counters: [...rig.counters], ranges: rig.builder.counts.ranges.ranges };
}

/** One fault in each burst, on any link. */
function loneFaultsOf(kit, random, hasTtc) {
  const places = range(EVENTS / BURST).map((burst) => {
    const board = random.below(BOARDS + Number(hasTtc)) - Number(hasTtc);
    const { long, ...faults } = board === TTC ? ttcFaultsOf(kit) : kit.faultsOf(board);
    const fault = long && burst === 5 ? long : random.pick(Object.values(faults));
    return { board, event: burst * BURST + 30 + random.below(10), fault };
  });
  return (board, event, context) =>
    places.find((place) => place.board === board && place.event === event)?.fault(context).bytes;
}

const rigOf = (kit, hasTtc) => CoreRig.reused({ boards: BOARDS, hasTtc, linkTimeoutMs: 100, ...kit.settings(BOARDS) });
const sumOf = (spy) => spy.mock.results.reduce((sum, { value }) => sum + Number(value), 0);

/** `toEqual` takes longer over a whole run than the builder does. */
function expectSame(run, other) {
  expect(run.fragments).toHaveLength(other.fragments.length);
  const differing = run.fragments.findIndex(({ words }, event) => words.join() !== other.fragments[event].words.join());
  expect(run.fragments[differing]).toEqual(other.fragments[differing]);
  expect([run.counters, run.ranges]).toEqual([other.counters, other.ranges]);
}

afterEach(() => vi.restoreAllMocks());

/** Plays the bursts as they are built live, and then with no kernel. */
function expectStagesToAgree(rig, bursts, { leastInKernel, beforeBurst }) {
  const kernel = vi.spyOn(rig.parts.kernel, 'build');
  const live = play(rig, bursts, beforeBurst);
  expect(live.fragments).toHaveLength(EVENTS);
  expect(sumOf(kernel)).toBeGreaterThan(leastInKernel);
  kernel.mockReturnValue(0);
  expectSame(play(rig, bursts, beforeBurst), live);
  return live.fragments;
}

describe.each(KITS)('the kernel for $name', (kit) => {
  const takesWrongIds = kit.name !== 'star-switch';

  test.each(range(SEEDS))("has the three stages' bytes, counters and ranges in lasting states: seed %i", (seed) => {
    const random = seeded(seed);
    const hasTtc = random.chance(0.6);
    const isOnTtc = hasTtc && kit.hasBcid && random.chance(0.4);
    const spells = range(isOnTtc ? 1 : 1 + random.below(Number(hasTtc) + 1)).map(() => ({
      board: isOnTtc ? TTC : random.below(BOARDS),
      state: random.pick(Object.values(isOnTtc ? TTC_STATES : STATES)),
      first: 20 + random.below(200),
      end: random.pick([600, EVENTS]),
    }));
    const spoil = (board, event, context) =>
      spells.find((one) => one.board === board && one.first <= event && event < one.end)?.state(context, kit);
    const isLeftToStages = !takesWrongIds && spells.some(({ state }) => Object.values(TTC_STATES).includes(state));
    // Any state takes up more than 380 events, and begins after 20.
    const leastInKernel = isLeftToStages ? 15 : EVENTS - 380;
    expectStagesToAgree(rigOf(kit, hasTtc), burstsOf(kit, random, hasTtc, spoil), { leastInKernel });
  });

  test.each(range(SEEDS / 2))('has them around lone faults, which cost it few events: seed %i', (seed) => {
    const random = seeded(seed);
    const hasTtc = random.chance(0.5);
    const bursts = burstsOf(kit, random, hasTtc, loneFaultsOf(kit, random, hasTtc));
    expectStagesToAgree(rigOf(kit, hasTtc), bursts, { leastInKernel: EVENTS - 75 });
  });

  test.each(['wild', 'damaged'].flatMap((name) => ['random', 'pulses'].map((fill) => [name, fill])))(
    'has them while every frame of a board is %s, with %s BCIDs',
    (name, fill) => {
      const spoilers = {
        wild: ({ frameWith, random }) => frameWith({ l1id: random.below(1 << 24) }),
        damaged: (context) => (kit.faultsOf(1).footer ?? kit.faultsOf(1).junk)(context).bytes,
      };
      const spoil = (board, event, context) =>
        board === 1 && event >= 100 && event < 700 ? spoilers[name](context) : undefined;
      expectStagesToAgree(rigOf(kit, true), burstsOf(kit, seeded(6), true, spoil, fill), { leastInKernel: 200 });
    },
  );

  test('has them with a link that closes, and one that is removed', () => {
    const bursts = burstsOf(kit, seeded(1), true, (board, event) =>
      board === 1 && event >= 2 * BURST ? NOTHING : undefined,
    );
    const beforeBurst = ({ writers, builder }, burst) => {
      if (burst === 2) writers[2].setLinkOpen(false);
      if (burst === 6) builder.setRemovedLinks([4]);
    };
    expectStagesToAgree(rigOf(kit, true), bursts, { leastInKernel: EVENTS - 100, beforeBurst });
  });
});

const [sectorLogic, decoded, starSwitch, mdt, hul] = kitsNamed('sector-logic', 'decoded', 'star-switch', 'mdt', 'hul');
const withSettings = (kit, more) => ({ ...kit, settings: (boards) => ({ ...kit.settings(boards), ...more }) });
const hulWith = (keys) => withSettings(hul, { boardTypes: { hul: { ...HUL, ...keys } } });
const withWord = (frame, at, word) =>
  Buffer.concat([frame.subarray(0, at), Buffer.from(Uint32Array.of(word).buffer), frame.subarray(at + 4)]);
const bcidTagged = (trigger, count, bcid = trigger.bcid) => withWord(hulFrame(trigger.l1id, count, [0]), 12, bcid);

/** From event 100 on, board 1 sends what `odd` gives. `flags` are those of the last event. */
const ODDITIES = [
  {
    name: 'a tag that differs',
    kit: hulWith({ tags: { spill: { at: 8, bits: 19 } } }),
    odd: ({ frame }) => withWord(frame, 8, (frame.readUInt32LE(8) | (1 << 19)) >>> 0),
    flags: 1,
    isInKernel: false,
  },
  {
    name: 'a BCID tag that is off',
    kit: {
      ...hulWith({ headerBytes: 16, tags: { bcid: { at: 12, bits: '7:0' } } }),
      frame: (trigger, _board, _id, count) => bcidTagged(trigger, count),
    },
    odd: ({ trigger, event }) => bcidTagged(trigger, event, trigger.bcid + 1),
    flags: 1,
  },
  ...[EVENTS, 400].map((end) => ({
    name: `a whole BCID tag that is off by 2 up to event ${end}`,
    kit: {
      ...hulWith({ headerBytes: 16, tags: { bcid: { at: 12, bits: '11:0' } } }),
      frame: (trigger, _board, _id, count) => bcidTagged(trigger, count),
    },
    odd: ({ trigger, event }) => bcidTagged(trigger, event, (trigger.bcid + (event < end ? 2 : 0)) % 3564),
    flags: Number(end === EVENTS),
  })),
  {
    name: 'a board without ids that has lost its place',
    kit: hulWith({ eventId: undefined, frameCount: undefined }),
    odd: ({ frame, event }) => (event === 100 ? Buffer.concat([frame, Buffer.alloc(5, 7)]) : frame),
    flags: CORRUPT,
  },
  {
    name: 'a cell that the map does not have',
    kit: decoded,
    odd: ({ trigger }) => toWire(boardWords(trigger, 2, [0xf4ee0001])),
    flags: CORRUPT,
    isInKernel: false,
  },
  {
    name: 'a payload that is too long',
    kit: withSettings(sectorLogic, { maxPayloadWords: 100 }),
    odd: ({ trigger }) => toWire(boardWords(trigger, 2, Array(200).fill(0xf4000001))),
    flags: 1 << 4,
    isInKernel: false,
  },
  ...[false, true].map((transparent) => ({
    name: `TDC errors, ${transparent ? 'transparent' : 'stripped'}`,
    kit: withSettings(mdt, { ...MDT, frontEndOptions: { transparent } }),
    odd: ({ trigger }) => toWire(mdtWords(trigger, [[0x60000004]])),
    flags: 0,
  })),
];

test.each(ODDITIES)('the kernel agrees where there is $name', ({ kit, odd, flags, isInKernel = true }) => {
  const spoil = (board, event, context) => (board === 1 && event >= 100 ? odd(context) : undefined);
  const bursts = burstsOf(kit, seeded(2), true, spoil);
  const least = { leastInKernel: isInKernel ? EVENTS - 150 : 0 };
  expect(expectStagesToAgree(rigOf(kit, true), bursts, least).at(-1).status[0]).toBe(flags);
});

test('a place in doubt ends with the test pulses', () => {
  const [pulses, collisions] = ['pulses', 'random'].map((fill) =>
    burstsOf(sectorLogic, seeded(3), true, () => undefined, fill),
  );
  const mixed = pulses[8].map((frames, link) => [...frames.slice(0, 20), ...collisions[8][link].slice(20)]);
  const bursts = [...pulses.slice(0, 8), mixed, ...collisions.slice(9)];
  // A pause in the triggers would end the doubt by itself.
  const beforeBurst = ({ builder }, burst) => void (builder.inputs.get(2).link.isInDoubt ||= burst === 8);
  const fragments = expectStagesToAgree(rigOf(sectorLogic, true), bursts, { leastInKernel: EVENTS - 30, beforeBurst });
  expect([8 * BURST + 19, 9 * BURST - 1].map((event) => fragments[event].status[0])).toEqual([CORRUPT, 0]);
});

describe('Star Switches', () => {
  const flaggedOf = ({ fragments }) => fragments.flatMap(({ status }, event) => (status[0] ? event : []));
  const withoutSlaves = (board, trailer = 0xfca0) => halvesToWire(sealed([0x0800 + ((board + 1) << 7), 1, trailer]));

  /** Up to three slave boards with any cells. A spoilt frame has one bit flipped under a checksum that holds. */
  function anyFrame({ trigger, board, random }, isSpoilt) {
    const cell = () =>
      random.chance(0.1) ? 0xdf00 : ((4 + random.below(3)) << 13) + (random.below(25) << 8) + random.below(256);
    const slaves = range(random.below(4)).flatMap((slave) => [
      0x4000 + random.below(0x2000),
      ((trigger.l1id & 0xf) << 12) + trigger.bcid,
      0x6000 + ((slave * 11) << 6) + random.below(64),
      0,
      ...range(random.below(5)).map(cell),
    ]);
    const halves = [0x0840 + ((board + 1) << 7), 0x0801, ...slaves, 0xfca0];
    if (isSpoilt) halves[random.below(halves.length)] ^= 1 << random.below(16);
    return halvesToWire(sealed(halves));
  }

  test.each(range(SEEDS))('have the same bytes from the kernel for any frames, sound or not: seed %i', (seed) => {
    const [rawBlock, hasTtc, isCut, isOneSilent] = range(4).map((bit) => Boolean((seed >> bit) & 1));
    const kit = withSettings(starSwitch, { frontEndOptions: { rawBlock }, maxPayloadWords: isCut ? 90 : undefined });
    const spoil = (board, event, context) => {
      if (board === TTC || event < 5 || event > EVENTS - 20) return undefined;
      return isOneSilent && board === 3 && event > 450
        ? NOTHING
        : anyFrame(context, event % 10 === 0 && board === (event / 10) % BOARDS);
    };
    expectStagesToAgree(rigOf(kit, hasTtc), burstsOf(kit, seeded(seed), hasTtc, spoil), { leastInKernel: EVENTS / 2 });
  });

  test.each([
    ['have no slave boards', 0xfca0, 0],
    ['report an error', 0xfca1, EVENTS - 100],
  ])('go on with frames that %s', (_, trailer, flagged) => {
    const spoil = (board, event) => (board === 1 && event >= 100 ? withoutSlaves(1, trailer) : undefined);
    const run = play(rigOf(starSwitch, true), burstsOf(starSwitch, seeded(2), true, spoil));
    expect([run.fragments.length, flaggedOf(run).length]).toEqual([EVENTS, flagged]);
  });

  test('after a first trigger without ids, triggers that every link has lost are still flagged', () => {
    const spoil = (board, event) =>
      event === 0 ? withoutSlaves(board) : event >= 100 && event < 103 ? NOTHING : undefined;
    const [first, ...rest] = burstsOf(starSwitch, seeded(4), false, spoil);
    const bursts = [first.map((frames) => frames.slice(0, 1)), first.map((frames) => frames.slice(1)), ...rest];
    expect(flaggedOf(play(rigOf(starSwitch, false), bursts))).toEqual([100, 101, 102]);
  });

  test("a writer's complaint of a removed board flags only its own event", () => {
    const rig = rigOf(starSwitch, true);
    const { writer } = rig.parts;
    const write = writer.writePayload.bind(writer);
    vi.spyOn(rig.parts.kernel, 'build').mockReturnValue(0);
    vi.spyOn(writer, 'writePayload').mockImplementation((event, payload) => {
      if (event.trigger.extendedL1id === 70) event.boards[3].complain('it is missed');
      write(event, payload);
    });
    const bursts = burstsOf(starSwitch, seeded(5), true, () => undefined);
    expect(flaggedOf(play(rig, bursts, ({ builder }) => builder.setRemovedLinks([4])))).toEqual([70]);
  });
});
