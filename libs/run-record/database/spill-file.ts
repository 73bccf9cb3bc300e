/** A run's spills, beside its record: a line of JSON for each, added as it ends. */
import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { SpillRecord } from '../../quantities/scaler-values.js';

const SPILLS_NAME = 'spills.jsonl';
const VERSION = 1;

export function appendSpillsIn(runDirectory: string, spills: SpillRecord[]): void {
  // Each line begins a new one, so that a write that was cut short costs no other.
  const lines = spills.map((spill) => `\n${JSON.stringify({ version: VERSION, ...spill })}`);
  appendFileSync(join(runDirectory, SPILLS_NAME), lines.join(''), { flush: true });
}

function spillIn(line: string): SpillRecord[] {
  try {
    const spill = JSON.parse(line) as SpillRecord & { version: number };
    const isWhole = [
      spill.spill,
      spill.firstEvent,
      spill.lastEvent,
      Date.parse(spill.startedAt),
      Date.parse(spill.endedAt),
    ].every(Number.isInteger);
    return spill.version === VERSION && isWhole && spill.scalers ? [spill] : [];
  } catch {
    return [];
  }
}

/** Undefined if the run has no such file. A builder that was restarted may have told of a spill again, and the last counts. */
export function readSpillsIn(runDirectory: string): SpillRecord[] | undefined {
  const path = join(runDirectory, SPILLS_NAME);
  if (!existsSync(path)) return undefined;
  const spills = readFileSync(path, 'utf8').split('\n').flatMap(spillIn);
  return [...new Map(spills.map((spill) => [spill.spill, spill])).values()];
}
