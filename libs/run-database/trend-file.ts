/** A run's trend, beside its record. It is kept out of the database, which is written whole after each run. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import type { TrendPart, TrendPoint } from '../control/trend.js';
import { replaceFile } from './replace-file.js';

const TREND_NAME = 'trend.json';
const VERSION = 1;
/** Each master that takes a run over adds a part of its own. */
const MOST_POINTS = 5000;

const amount = z.number().nonnegative();
const schema = z.object({
  version: z.literal(VERSION),
  points: z
    .array(z.object({ time: amount, rateHz: amount, bytesPerSecond: amount, busyShare: amount, flaggedShare: amount }))
    .max(MOST_POINTS),
});

/** Empty if the run has none that can be read. */
export function readTrendIn(runDirectory: string): TrendPoint[] {
  try {
    return schema.parse(JSON.parse(readFileSync(join(runDirectory, TREND_NAME), 'utf8'))).points;
  } catch {
    return [];
  }
}

export function writeTrendIn(runDirectory: string, { from, points }: TrendPart): Promise<void> {
  const all = [...readTrendIn(runDirectory).filter(({ time }) => time <= from), ...points].slice(-MOST_POINTS);
  return replaceFile(join(runDirectory, TREND_NAME), (draftPath) =>
    writeFileSync(draftPath, `${JSON.stringify({ version: VERSION, points: all })}\n`),
  );
}
