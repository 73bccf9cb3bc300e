import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RunTrend } from '#dist/apps/panel/run-trend.js';
import { trendPlots } from '#dist/libs/analysis/plots/trend-plots.js';
import { readTrendIn, writeTrendIn } from '#dist/libs/run-record/database/trend-file.js';
import { scratchFolder } from './stand.js';

const START = 1_800_000_000;

/** 1 kHz of 100 bytes, but wholly busy from `stopAt` on. Every tenth event is flagged. */
function readingAt(runSeconds, stopAt = Infinity) {
  const events = 1000 * Math.min(runSeconds, stopAt);
  const busySeconds = Math.max(0, runSeconds - stopAt);
  return { runSeconds, events, bytes: 100 * events, flaggedEvents: events / 10, busySeconds };
}

function trendOf(from, to, stopAt) {
  const trend = new RunTrend(1, readingAt(from, stopAt), START + from);
  for (let second = from; second <= to; second++) trend.add(readingAt(second, stopAt));
  return trend.part;
}

test('a run of any length has at most 720 points, which span it and add up to its events', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 100_000 }), (seconds) => {
      const { points } = trendOf(1, seconds, seconds / 2);
      const widths = points.map(({ time }, index) => time - (points[index - 1]?.time ?? START));
      const events = points.reduce((sum, { rateHz }, index) => sum + rateHz * widths[index], 0);
      expect(points.length).toBeLessThanOrEqual(720);
      expect(points.length).toBeGreaterThanOrEqual(Math.min(seconds, 360));
      expect(points.at(-1).time).toBe(START + seconds);
      expect(events / (500 * seconds)).toBeCloseTo(1, 3);
    }),
    { numRuns: 30 },
  );
});

test("last night's stop shows at its hour, in units that suit", () => {
  const { points } = trendOf(1, 36_000, 18_000);
  expect(points[10]).toMatchObject({ rateHz: 1000, bytesPerSecond: 100_000, busyShare: 0, flaggedShare: 0.1 });
  const plots = trendPlots(points, new Date(1000 * START).toISOString());
  expect(plots.map(({ yLabel }) => yLabel)).toEqual(['kHz', 'kB/s', '%', '%']);
  expect(plots[2].xLabel).toBe('hours after 2027-01-15 08:00:00 UTC');
  expect(plots[2].series[0].points.find(([, busy]) => busy === 100)[0]).toBeCloseTo(5, 1);
});

test('a master that takes a run over adds to its trend, and a damaged file is no trend', async () => {
  const folder = scratchFolder();
  for (const part of [trendOf(1, 10), trendOf(1, 20), trendOf(30, 35), trendOf(30, 40)])
    await writeTrendIn(folder, part);
  const seconds = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => START + first + index);
  expect(readTrendIn(folder).map(({ time }) => time)).toEqual([...seconds(1, 20), ...seconds(31, 40)]);
  writeFileSync(join(folder, 'trend.json'), '{"version":1,"points":[{"time":"<b>"}]}');
  expect(readTrendIn(folder)).toEqual([]);
});
