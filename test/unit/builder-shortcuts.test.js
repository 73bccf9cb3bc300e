/** The kernel and the answer for lone faults only save time. Each is held against the builder without it. */
import { afterEach, describe, expect, test, vi } from 'vitest';
import { LoneFaults } from '#dist/apps/eventbuilder/core/lone-faults.js';
import { ttcFaultsOf } from '../simulation/faults.js';
import { KITS } from '../simulation/kits.js';
import { makeRun } from '../simulation/patterns.js';
import { CoreRig } from '../support/core-rig.js';
import { seeded, ttcFrame } from '../support/spec.js';

const EVENTS = 900;
const BOARDS = 4;
const BURST = 60;
const SEEDS = Number(process.env.SHORTCUT_SEEDS ?? 16);
const TTC = -1;
const range = (length) => Array.from({ length }, (_, index) => index);
const kitsNamed = (...names) => KITS.filter(({ name }) => names.includes(name));

/** What a link sends in place of a trigger's frame, for as long as the state lasts. */
const TTC_STATES = {
  l1idOffset: ({ frameWith, trigger }, kit) => frameWith({ l1id: trigger.l1id + (kit.hasBcid ? 2 : kit.farL1id) }),
  bcidOffset: ({ frameWith, trigger }) => frameWith({ bcid: (trigger.bcid + 3563) % 3564 }),
};
const STATES = { ...TTC_STATES, silent: () => Buffer.alloc(0), otherId: ({ frameWith }) => frameWith({ boardId: 99 }) };

/** Each link's bytes, burst by burst. `spoil` may give other bytes in place of a frame. */
function burstsOf(kit, random, hasTtc, spoil) {
  const triggers = makeRun({ count: EVENTS, boards: BOARDS, fill: 'random' }, random).map((one) => ({
    ...one,
    hasTtc,
  }));
  const frameOf = (board, event) => {
    const trigger = triggers[event];
    const frameWith = ({ boardId, ...ids }) =>
      board === TTC ? ttcFrame({ ...trigger, ...ids }) : kit.frame({ ...trigger, ...ids }, board, boardId, event);
    const frame = frameWith({});
    return spoil(board, event, { frame, frameWith, trigger, random, farL1id: kit.farL1id }) ?? frame;
  };
  const links = [...(hasTtc ? [TTC] : []), ...range(BOARDS)].map((board) =>
    range(EVENTS).map((event) => frameOf(board, event)),
  );
  return range(EVENTS / BURST).map((burst) => links.map((frames) => frames.slice(burst * BURST, (burst + 1) * BURST)));
}

function play(rig, bursts) {
  rig.beginRun(0);
  for (const burst of bursts) rig.feed(burst).wait(250, 50);
  return { fragments: rig.fragments, counters: [...rig.counters], ranges: rig.builder.marks.ranges.ranges };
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

afterEach(() => vi.restoreAllMocks());

describe.each(kitsNamed('sector-logic', 'decoded', 'mdt', 'adc', 'hul'))('the kernel for $name', (kit) => {
  function expectSlowPathToAgree(hasTtc, bursts, leastInKernel) {
    const rig = rigOf(kit, hasTtc);
    const build = vi.spyOn(rig.parts.kernel, 'build');
    const withKernel = play(rig, bursts);
    expect(withKernel.fragments).toHaveLength(EVENTS);
    expect(sumOf(build)).toBeGreaterThan(leastInKernel);
    build.mockReturnValue(0);
    expect(play(rig, bursts)).toEqual(withKernel);
  }

  test.each(range(SEEDS))("has the slow path's bytes, counters and ranges in lasting states: seed %i", (seed) => {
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
    // Any state takes up more than 380 events.
    expectSlowPathToAgree(hasTtc, burstsOf(kit, random, hasTtc, spoil), EVENTS - 380);
  });

  test.each(range(SEEDS / 2))('has them around lone faults, which cost it few events: seed %i', (seed) => {
    const random = seeded(seed);
    const hasTtc = random.chance(0.5);
    expectSlowPathToAgree(hasTtc, burstsOf(kit, random, hasTtc, loneFaultsOf(kit, random, hasTtc)), EVENTS - 75);
  });
});

describe.each(kitsNamed('sector-logic', 'star-switch', 'mdt'))('with $name', (kit) => {
  test.each(range(SEEDS))("the answer for lone faults is the search's: seed %i", (seed) => {
    const random = seeded(seed);
    const hasTtc = random.chance(0.5);
    const [rig, bursts] = [rigOf(kit, hasTtc), burstsOf(kit, random, hasTtc, loneFaultsOf(kit, random, hasTtc))];
    const explain = vi.spyOn(LoneFaults.prototype, 'explain');
    const withShortcut = play(rig, bursts);
    expect(sumOf(explain)).toBeGreaterThan(5);
    explain.mockReturnValue(false);
    expect(play(rig, bursts)).toEqual(withShortcut);
  });
});
