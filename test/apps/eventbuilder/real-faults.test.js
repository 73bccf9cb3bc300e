/** What befalls real boards: power cycles, missed triggers, stale buffers and lossy links. */
import { describe, expect, test } from 'vitest';
import { markedFrame, playMarkedRun, range } from '../../support/marked-run.js';

const EVENTS = 600;
const PHYSICS = { kind: 'sector-logic', boards: 12, hasTtc: true, events: EVENTS };
const PULSES = { ...PHYSICS, hasPulses: true };
const ADCS = { kind: 'adc', boards: 3, events: EVENTS };
const HULS = { kind: 'hul', boards: 3, events: EVENTS };

/** They are off for 50 triggers, and then count from 0. */
function powerCycle(event, boards) {
  for (const board of boards) {
    board.isBlind = event >= 200 && event < 250;
    if (event === 250) board.id = board.count = 0;
  }
}

describe('a power cycle', () => {
  test.each([
    ['8 of 12 boards', PHYSICS, 8],
    ['all boards but the TTC board', PHYSICS, 12],
    ['3 of 4 boards among test pulses', { ...PULSES, boards: 4 }, 3],
    ['2 of 3 boards with no TTC link', ADCS, 2],
  ])('of %s leaves each trigger its fragment, and flags the rest of the run', (_, crate, count) => {
    const run = playMarkedRun(crate, (event, { boards }) => powerCycle(event, boards.slice(0, count)));
    expect(run).toMatchObject({ events: EVENTS, wrong: [], flagged: range(400, 200) });
  });

  test.each([
    ['physics', PHYSICS],
    ['test pulses', PULSES],
    ['boards with no BCID', { ...ADCS, hasTtc: true }],
  ])('is mended by an ECR, and no earlier frame passes for a later one: %s', (_, crate) => {
    const run = playMarkedRun({ ...crate, events: 1000 }, (event, { boards, ecr }) => {
      powerCycle(event, [boards[0]]);
      if (event === 400) ecr();
    });
    expect(run).toMatchObject({ events: 1000, wrong: [] });
    expect(run.flagged.at(-1)).toBeLessThan(700);
  });
});

describe.each([
  ['no BCID', ADCS],
  ['test pulses', PULSES],
])('with %s, a pause in the triggers', (_, crate) => {
  test('shows that a counter has missed a trigger', () => {
    const { wrong, flagged, messages } = playMarkedRun(crate, (event, { boards, pause }) => {
      boards[0].isBlind = event === 200;
      if (event === 300) pause();
    });
    expect(wrong.filter((event) => event >= 300)).toEqual([]);
    expect(flagged).toEqual(expect.arrayContaining(range(300, 300)));
    expect(messages.map(({ text }) => text).join('\n')).toMatch(/board-1.*may have missed one.*earlier data/);
  });

  test('casts no doubt on boards that are in step', () => {
    const run = playMarkedRun(crate, (event, { pause }) => event % 200 === 100 && pause());
    expect(run).toMatchObject({ events: EVENTS, wrong: [], flagged: [] });
  });
});

test('a counter that was not reset is flagged', () => {
  const run = playMarkedRun({ ...ADCS, hasTtc: true }, (event, { boards }) => event === 0 && (boards[0].id = 100));
  expect(run).toMatchObject({ events: EVENTS, wrong: [], flagged: range(EVENTS) });
});

test('stale frames cost a board only its first few events', () => {
  const stale = range(30, 3000).map((id) => markedFrame('sector-logic', 0, { id, bcid: id }, 0xffff));
  const run = playMarkedRun(PHYSICS, (event, { boards }) => event === 0 && (boards[0].before = stale));
  expect(run).toMatchObject({ events: EVENTS, wrong: [] });
  expect(run.flagged.filter((event) => event >= 50)).toEqual([]);
});

test.each([
  ['long ids', ADCS],
  ['short ids', HULS],
  ['test pulses', PULSES],
  ['no other link', { ...ADCS, boards: 1 }],
])('a link that loses every second frame keeps the others: %s', (_, crate) => {
  const lost = range(100).map((index) => 201 + 2 * index);
  const run = playMarkedRun(crate, (event, { boards }) => (boards[0].isMute = lost.includes(event)));
  expect(run).toMatchObject({ events: EVENTS, wrong: [], flagged: lost });
});

test.each([8, 9, 100])('beside boards with short ids, a TTC link that loses %i frames costs just those', (count) => {
  const lost = range(count, 200);
  const run = playMarkedRun({ ...HULS, hasTtc: true }, (event, { ttc }) => (ttc.isMute = lost.includes(event)));
  expect(run).toMatchObject({ events: EVENTS, wrong: [], flagged: lost });
});

test.each([1, 15, 30, 100])('%i lost frames cost no more with a pulser whose BCIDs step evenly and repeat', (lost) => {
  const crate = { ...PHYSICS, boards: 3, events: 4600, bcidOf: (event) => ((event % 4096) * 397) % 3564 };
  const run = playMarkedRun(crate, (event, { boards }) => {
    boards[0].isMute = event >= 4200 && event < 4200 + lost;
  });
  expect(run).toMatchObject({ events: 4600, wrong: [], flagged: range(lost, 4200) });
});
