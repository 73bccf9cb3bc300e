/** What the builder keeps of a link across a set-up, and from one run into the next. */
import { expect, test } from 'vitest';
import { EventBuilder } from '#dist/apps/eventbuilder/core/event-builder.js';
import { startingCounters } from '#dist/apps/eventbuilder/starting-counters.js';
import { CoreRig } from '../../support/core-rig.js';
import { ADC, adcFrame, blocksOf } from '../../support/described-boards.js';
import { L1ID, MISSING, SOURCE_ID } from '../../support/spec.js';
import { playMarkedRun, range } from '../../support/marked-run.js';

test.each([
  ['hul', false, 101],
  ['hul', false, 103],
  ['adc', false, 101],
  ['sector-logic', true, 101],
])('a %s board that is set up beside a TTC link keeps its place, flagged until the ECR', (kind, hasPulses, at) => {
  const run = playMarkedRun({ kind, boards: 2, hasTtc: true, events: 300, hasPulses }, (event, crate) => {
    if (event === 200) crate.ecr();
    if (event !== at) return;
    crate.pause();
    crate.rig.builder.beginAgain([2]);
    crate.boards[1].id = crate.boards[1].count = 0;
  });
  expect(run).toMatchObject({ events: 300, misplaced: [], flagged: range(200 - at, at) });
  expect(run.fragments[at].status[0]).toBe(L1ID);
});

test.each([
  ['hul', false],
  ['hul', true],
  ['sector-logic', true],
])('a %s board that stalls from one run into the next rejoins at the right trigger', (kind, hasTtc) => {
  const run = playMarkedRun(
    { kind, boards: 3, hasTtc, events: 1000, hasPulses: true },
    (event, { boards, rig, pause }) => {
      boards[2].isStalled = event >= 100 && event < 700;
      if (event !== 400) return;
      pause();
      const counters = startingCounters(
        rig.counters,
        { runNumber: 78, followsOn: true },
        { config: rig.config, rings: rig.rings },
      );
      rig.counters.set(counters);
      rig.builder = new EventBuilder(rig.parts, rig.counters);
    },
  );
  expect(run).toMatchObject({ events: 1000, misplaced: [], flagged: range(600, 100) });
  expect(run.fragments[699].status[0]).toBe(MISSING);
});

const NEXT_BUILDERS = {
  'the builder restarts': { runNumber: 77, resume: 'withRings' },
  'the series begins its next run': { runNumber: 78, followsOn: true },
};

/** The boards are set up before trigger 100, and the second loses the frame of trigger `lost`. */
test.each(
  Object.keys(NEXT_BUILDERS).flatMap((what) =>
    [100, 101, 120].flatMap((at) => [at, at + 1, 150].filter((lost) => lost > 100).map((lost) => [what, at, lost])),
  ),
)('boards with `first: any` keep their places after a set-up, if %s at %i and frame %i is lost', (what, at, lost) => {
  const boardTypes = { any: { ...ADC, eventId: { at: 8, first: 'any' } } };
  const rig = new CoreRig({ sourceId: SOURCE_ID, boardTypes, kinds: ['any', 'any', 'any'], hasTtc: false });
  for (const trigger of range(300)) {
    if (trigger === 100) rig.pause().builder.beginAgain([0, 1, 2]);
    if (trigger === at) {
      rig.builder.checkpoint();
      rig.counters.set(startingCounters(rig.counters, NEXT_BUILDERS[what], { config: rig.config, rings: rig.rings }));
      rig.builder = new EventBuilder(rig.parts, rig.counters);
    }
    const numberOf = (board) => trigger + (trigger < 100 ? 500 * board : 7000 - 900 * board);
    const frames = range(3).map((board) =>
      board === 1 && trigger === lost ? [] : [adcFrame(numberOf(board), [trigger])],
    );
    rig.feed(frames).wait(10);
  }
  const events = rig.pause().fragments.map(({ payload, status }) => ({
    flags: status[0],
    triggers: blocksOf(payload).flatMap(({ frame }) => (frame.length > 0 ? frame.readUInt16BE(12) : [])),
  }));
  const eventOf = (trigger) =>
    trigger === lost ? { flags: MISSING, triggers: [lost, lost] } : { flags: 0, triggers: Array(3).fill(trigger) };
  expect(events).toEqual(range(300).map(eventOf));
});

test.each([0, 1])('a `first: any` counter that runs on through a set-up shows %i lost first frames', (lost) => {
  const boardTypes = { any: { ...ADC, eventId: { at: 8, first: 'any' } } };
  const rig = new CoreRig({ sourceId: SOURCE_ID, boardTypes, kinds: ['any', 'any', 'any'], hasTtc: false });
  for (const trigger of range(200)) {
    if (trigger === 100) rig.pause().builder.beginAgain([0, 1, 2]);
    const isLost = (board) => board === 1 && lost === 1 && trigger === 100;
    rig.feed(range(3).map((board) => (isLost(board) ? [] : [adcFrame(trigger + 500 * board, [trigger])])));
  }
  const flagged = rig
    .pause()
    .wait(5000)
    .fragments.map(({ status }) => status[0] !== 0);
  expect(flagged).toEqual(range(200).map((trigger) => lost === 1 && trigger >= 100));
});

test("a board's count shows that it has lost a whole round of its first frames after a set-up", () => {
  const run = playMarkedRun({ kind: 'hul', boards: 3, events: 300 }, (event, { boards, rig, pause }) => {
    if (event === 101) {
      pause();
      rig.builder.beginAgain([0, 1, 2]);
      for (const board of boards) board.id = board.count = 0;
    }
    boards[1].isMute = event >= 101 && event < 109;
  });
  expect(run).toMatchObject({ events: 300, misplaced: [], flagged: range(8, 101) });
});
