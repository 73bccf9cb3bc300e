/** A run's trend, beside its record. It is kept out of the index, which can only be written whole. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TrendPart, TrendPoint } from '../trend.js';
import { replaceFile } from './replace-file.js';

const TREND_NAME = 'trend.json';
const VERSION = 1;
/** Each master that takes a run over adds a part of its own. */
const MOST_POINTS = 5000;

const AMOUNTS = ['time', 'rateHz', 'bytesPerSecond', 'busyShare', 'flaggedShare'] as const;

/** Checked without a schema library, which would slow the start of every archivist. */
const isPoint = (point: TrendPoint): boolean => AMOUNTS.every((key) => Number.isFinite(point[key]) && point[key] >= 0);

/** Empty if the run has none that can be read. */
export function readTrendIn(runDirectory: string): TrendPoint[] {
  try {
    const text = readFileSync(join(runDirectory, TREND_NAME), 'utf8');
    const { version, points } = JSON.parse(text) as { version: number; points: TrendPoint[] };
    return version === VERSION && points.length <= MOST_POINTS && points.every(isPoint) ? points : [];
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
