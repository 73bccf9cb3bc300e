import { expect, test } from 'vitest';
import { LinkHistory } from '#dist/apps/readout-master/account/link-history.js';

/** A segment takes 100 events each time that it is in the run, with its one link enabled or not. */
function disabledRanges(enabledByPart) {
  let earlier;
  for (const [part, enabled] of enabledByPart.entries()) {
    const history = new LinkHistory({ links: [{ name: 'a', enabled }] }, earlier);
    earlier = { events: 100 * (part + 1), ...history.ranges({ builder: { events: 100 }, links: [{}] }) };
  }
  return earlier.absences.map(({ firstEvent, lastEvent, events }) => `${events} in ${firstEvent}-${lastEvent}`);
}

test.each([
  [[true, false], ['100 in 101-200']],
  [[false, true], ['100 in 1-100']],
  [
    [false, false, true, false],
    ['200 in 1-200', '100 in 301-400'],
  ],
])('a link that is enabled in the parts %j of a run is recorded as disabled in just the others', (parts, ranges) => {
  expect(disabledRanges(parts)).toEqual(ranges);
});

test('a flag that lasts is one range while the run goes on, although the builder has not told of its last events', () => {
  const history = new LinkHistory({ links: [{ name: 'a', enabled: true }] });
  const told = { link: 'a', mark: 'missing', firstEvent: 11, lastEvent: 90, firstL1id: 10, lastL1id: 89, events: 80 };
  history.hear([told], 90);
  expect(history.ranges({ builder: { events: 100 }, links: [{ missingEvents: 90 }] }).flagRanges).toMatchObject([
    { firstEvent: 11, lastEvent: 100, events: 90 },
  ]);
});
