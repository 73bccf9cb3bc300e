import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseConfig } from '../../../libs/config/load.js';
import type { Config } from '../../../libs/config/schema.js';
import { readTextFile } from '../../../libs/config/text-file.js';
import type { RunFileReader } from '../../../libs/run-files/run-file-reader.js';
import { runNumberOf } from '../../../libs/run-files/single-file.js';
import { tell } from '../terminal/output.js';

const LIMIT_MIB = 16;

export interface RunRecord {
  config: Config;
  comment: string;
}

/** From the `run.json` beside a run file, if that is there and is not of another run. */
export function runRecordBeside(reader: RunFileReader): RunRecord | undefined {
  const path = join(dirname(reader.path), 'run.json');
  if (!existsSync(path)) return undefined;
  const event = reader.opening().find((item) => item.kind === 'event');
  const runNumber = event && runNumberOf(event.robs.subarray(event.start));
  try {
    const record = JSON.parse(readTextFile(path, LIMIT_MIB)) as Record<string, unknown>;
    const isOfAnotherRun = runNumber !== undefined && (record.runNumber ?? runNumber) !== runNumber;
    if (!isOfAnotherRun) return { config: parseConfig(record.config), comment: String(record.comment) };
    tell(`srod: ${path} is not of run ${runNumber}, and is left aside.`);
  } catch {
    tell(`srod: ${path} cannot be read, and is left aside.`);
  }
  return undefined;
}
