import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { EventRanges } from '#dist/libs/run-record/ledger/event-ranges.js';
import { Ledger } from '#dist/libs/run-record/ledger/ledger.js';

const lossAfter = (event, more) => ({ cause: 'jump', problem: 'Lost.', after: { event, l1id: 10 * event }, ...more });

describe('a ledger', () => {
  test('is clean only once it is closed, with nothing in it', () => {
    const [empty, doubted, crashed] = [new Ledger(), new Ledger(), new Ledger()];
    expect(empty.verdict.ending).toBe('running');
    empty.close([]);
    doubted.close([{ cause: 'unaccounted', problem: 'In doubt.' }]);
    crashed.close([lossAfter(1, { cause: 'crash' })]);
    expect(empty.verdict).toEqual({ ending: 'clean', problem: null, gaps: [] });
    expect(doubted.verdict).toEqual({ ending: 'incomplete', problem: 'In doubt.', gaps: [] });
    expect(crashed.verdict.ending).toBe('aborted');
  });

  test('takes a loss that is told twice as one, and learns its end', () => {
    const ledger = new Ledger();
    ledger.close([lossAfter(3), lossAfter(3, { resumedL1id: 35 })]);
    expect(ledger.verdict).toMatchObject({
      problem: 'Lost.',
      gaps: [{ afterEvent: 3, afterL1id: 30, resumedL1id: 35 }],
    });
  });

  test('covers any number of losses with 1000 gaps and one sentence', () => {
    const ledger = new Ledger();
    ledger.close(Array.from({ length: 5000 }, (_, event) => lossAfter(event, { resumedL1id: 10 * event + 5 })));
    ledger.enter(lossAfter(2000, { resumedL1id: 20_005 }));
    const { gaps, problem } = ledger.verdict;
    expect(gaps).toHaveLength(1000);
    expect(gaps.at(-1)).toMatchObject({ afterL1id: 9990, resumedL1id: 49_995 });
    expect(problem).toBe('Lost. There are 5,000 more like it.');
  });
});

describe('ranges of events', () => {
  function rangesOf(eventsByLink) {
    const all = new EventRanges();
    for (const [link, events] of Object.entries(eventsByLink))
      for (const event of events) all.addEvents(all.seriesOf(link, 'missing'), 1, event, event - 1);
    return all.ranges;
  }

  test('hold every event, count it once, and are no more than 500', () => {
    const events = fc.uniqueArray(fc.integer({ min: 1, max: 20_000 }), { maxLength: 900, size: 'max' });
    const sorted = events.map((list) => list.toSorted((a, b) => a - b));
    fc.assert(
      fc.property(fc.record({ a: sorted, b: sorted }), (eventsByLink) => {
        const ranges = rangesOf(eventsByLink);
        expect(ranges.length).toBeLessThanOrEqual(500);
        for (const [link, own] of Object.entries(eventsByLink)) {
          const ownRanges = ranges.filter((range) => range.link === link);
          const inside = ownRanges.map(({ firstEvent, lastEvent }) =>
            own.filter((event) => firstEvent <= event && event <= lastEvent),
          );
          expect(inside.flat()).toEqual(own);
          expect(inside.map(({ length }) => length)).toEqual(ownRanges.map((range) => range.events));
        }
      }),
      { numRuns: 30 },
    );
  });

  test("stay exact for one link in another's flood", () => {
    const ranges = rangesOf({ quiet: [5, 7, 8], noisy: Array.from({ length: 9000 }, (_, at) => 1 + 3 * at) });
    expect(ranges.filter(({ link }) => link === 'quiet')).toMatchObject([
      { firstEvent: 5, lastEvent: 5, events: 1 },
      { firstEvent: 7, lastEvent: 8, firstL1id: 6, lastL1id: 7, events: 2 },
    ]);
  });
});
