import { expect, test } from 'vitest';
import { RateMeter } from '#dist/apps/readout-master/monitoring/rate-meter.js';

/** The rate at each quarter of a second. */
function ratesOf(seconds, eventsAt) {
  const meter = new RateMeter();
  return Array.from({ length: 4 * seconds }, (_, tick) => {
    meter.add(250 * tick, { builder: { runNumber: 1, events: Math.floor(eventsAt(tick / 4)), builtBytes: 0 } });
    return meter.total.rateHz;
  });
}

test('one trigger in 2 s reads as 0.5 Hz, and never as 0 or 1', () => {
  expect(new Set(ratesOf(60, (second) => second / 2).slice(40))).toEqual(new Set([0.5]));
});

test.each([20, 100_000])('a run at %d Hz that stops reads 0 within a second, and stays there', (hertz) => {
  const rates = ratesOf(70, (second) => hertz * Math.min(second, 30));
  expect([rates[120], new Set(rates.slice(124))]).toEqual([hertz, new Set([0])]);
});

test('padding that waits in a ring is not taken for data', () => {
  const meter = new RateMeter();
  const rates = Array.from({ length: 40 }, (_, tick) => {
    // Another link holds the events up from the third second to the fifth.
    const events = 5 * (tick > 8 && tick < 16 ? 8 : tick);
    const link = {
      takenBytes: 5 * tick * 1460,
      builtBytes: 20 * events,
      paddingBytes: 1440 * events,
      discardedBytes: 0,
    };
    meter.add(250 * tick, { builder: { runNumber: 1, events }, links: [{ ...link, missing: 0, removedEvents: 0 }] });
    return meter.ofLink(0);
  });
  expect(rates.map(({ bytesPerSecond }) => bytesPerSecond)).toEqual(rates.map(({ rateHz }) => 20 * rateHz));
});

test('a slow run reads 0 within a second of busy', () => {
  const meter = new RateMeter();
  for (let tick = 0; tick <= 124; tick++)
    meter.add(250 * tick, { builder: { runNumber: 1, events: Math.min(tick, 120) >> 1, builtBytes: 0 } }, tick > 120);
  expect(meter.total.rateHz).toBe(0);
});
