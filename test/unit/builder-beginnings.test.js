/** What the builder keeps of a link across a set-up, and from one run into the next. */
import { expect, test } from 'vitest';
import { EventBuilder } from '#dist/apps/eventbuilder/core/event-builder.js';
import { startingCounters } from '#dist/apps/eventbuilder/starting-counters.js';
import { L1ID, MISSING } from '../support/spec.js';
import { playMarkedRun, range } from '../support/marked-run.js';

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
      const counters = startingCounters(rig.counters, { runNumber: 78, followsOn: true }, rig.rings);
      rig.counters.set(counters);
      rig.builder = new EventBuilder(rig.parts, rig.counters);
    },
  );
  expect(run).toMatchObject({ events: 1000, misplaced: [], flagged: range(600, 100) });
  expect(run.fragments[699].status[0]).toBe(MISSING);
});
