import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BusyJudge } from '#dist/apps/readout-master/busy/busy-judge.js';
import { STATES, planCommand, stateAfter } from '#dist/libs/run-control/state-machine.js';
import { Refusal } from '#dist/libs/base/errors.js';

const STOP = ['STOPROIB', 'STOPDC', 'STOPHLT', 'STOPRECORDING', 'STOPGATHERING', 'STOPARCHIVING'];

describe('the state machine', () => {
  test.each([
    ['INITIALIZE', ['NONE'], 'INITIAL'],
    ['CONFIGURE', ['INITIAL'], 'CONFIGURED'],
    ['CONNECT', ['CONFIGURED'], 'CONNECTED'],
    ['START', ['CONNECTED'], 'RUNNING'],
    ['PAUSE', ['RUNNING'], 'PAUSED'],
    ['CONTINUE', ['PAUSED'], 'RUNNING'],
    ['STOPROIB', ['RUNNING', 'PAUSED'], 'ROIBSTOPPED'],
    ['STOPDC', ['ROIBSTOPPED'], 'DCSTOPPED'],
    ['STOPHLT', ['DCSTOPPED'], 'HLTSTOPPED'],
    ['STOPRECORDING', ['HLTSTOPPED'], 'SFOSTOPPED'],
    ['STOPGATHERING', ['SFOSTOPPED'], 'GTHSTOPPED'],
    ['STOPARCHIVING', ['GTHSTOPPED'], 'CONNECTED'],
    ['DISCONNECT', ['CONNECTED'], 'CONFIGURED'],
    ['UNCONFIGURE', ['CONFIGURED'], 'INITIAL'],
  ])('%s leads from %j to %s, and is refused elsewhere', (command, from, to) => {
    for (const state of from) expect(planCommand(state, command).map(stateAfter)).toEqual([to]);
    for (const state of STATES.filter((other) => !from.includes(other)))
      expect(() => planCommand(state, command)).toThrow(Refusal);
  });

  test.each([
    ['CONFIG', 'INITIAL', ['CONFIGURE', 'CONNECT']],
    ['STOP', 'RUNNING', STOP],
    ['STOP', 'HLTSTOPPED', STOP.slice(3)],
    ['UNCONFIG', 'CONNECTED', ['DISCONNECT', 'UNCONFIGURE']],
  ])('%s from %s runs its steps in a row', (command, state, steps) => {
    expect(planCommand(state, command)).toEqual(steps);
  });

  test('SHUTDOWN leads from any state to NONE', () => {
    expect(STATES.map((state) => stateAfter(planCommand(state, 'SHUTDOWN').at(-1)))).toEqual(Array(11).fill('NONE'));
  });
});

describe('busy', () => {
  test('is on outside a run and when forced', () => {
    const seen = [];
    const judge = new BusyJudge((causes) => seen.push(causes));
    judge.hold('forced', true);
    judge.hold('notRunning', false);
    judge.hold('forced', false);
    expect(seen).toEqual([['notRunning', 'forced'], ['forced'], []]);
  });

  test('goes on when any ring is high, and off only when all are low', () => {
    const change = fc.tuple(fc.constantFrom('a', 'b', 'c'), fc.constantFrom('low', 'low', 'between', 'high'));
    fc.assert(
      fc.property(fc.array(change, { maxLength: 40, size: 'max' }), (changes) => {
        let [isBusy, shouldBeBusy] = [true, false];
        const judge = new BusyJudge((causes) => (isBusy = causes.length > 0));
        const levels = {};
        judge.hold('notRunning', false);
        for (const [ring, level] of changes) {
          judge.setLevel(ring, (levels[ring] = level));
          const all = Object.values(levels);
          shouldBeBusy = all.includes('high') || (shouldBeBusy && all.includes('between'));
          expect(isBusy).toBe(shouldBeBusy);
        }
      }),
    );
  });

  test('comes from XOFF only once a ring has filled, and from a failed sink at once', () => {
    const judge = new BusyJudge(() => undefined);
    judge.hold('notRunning', false);
    judge.setStallCauses(['xoff']);
    expect(judge.causes).toEqual([]);
    judge.setLevel('a', 'high');
    expect(judge.causes).toEqual(['xoff']);
    judge.setStallCauses(['fileFailed']);
    expect(judge.causes).toEqual(['fileFailed', 'ring:a']);
  });
});
