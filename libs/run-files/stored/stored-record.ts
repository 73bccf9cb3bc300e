/** A run's `run.json`, as far as those who read its files need it. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { parseConfig } from '../../config/load.js';
import type { Config } from '../../schema/config.js';
import { readTextFile } from '../../config/text-file.js';
import { versionProblem } from '../../run-record/database/run-json.js';
import type { RunSummary } from '../../run-record/run-summary.js';

const LIMIT_MIB = 16;

const range = { link: z.string(), firstEvent: z.number(), lastEvent: z.number(), events: z.number() };
const id = z.number().nullable();
const checksum = z.object({ name: z.string(), sizeBytes: z.number(), crc32: id, firstEvent: z.number() });
const all = <Shape extends z.ZodRawShape>(shape: Shape): z.ZodArray<z.ZodObject<Shape, z.core.$loose>> =>
  z.array(z.looseObject(shape));

/** It checks what is relied on, and lets the rest pass. */
const schema = z.looseObject({
  runNumber: z.number().optional(),
  rejected: z.number().optional(),
  files: z.array(z.string()).optional(),
  fileChecksums: z.array(checksum).optional(),
  outputs: all({ name: z.string(), events: z.number() }).optional(),
  gaps: all({ afterL1id: id, resumedL1id: id }).optional(),
  absences: all(range).optional(),
  flagRanges: all({ ...range, flag: z.string(), firstL1id: id, lastL1id: id }).optional(),
  segments: all({ segment: z.string() }).optional(),
});

const partitionSchema = z.object({ segments: all({ config: z.unknown() }) });

/** A partition's record has `segmentConfigs` in place of `config`. */
export type StoredRecord = Partial<RunSummary> & { config?: Config; segmentConfigs?: Config[] };

export function recordPathIn(folder: string): string {
  return join(folder, 'run.json');
}

/** Undefined if the folder has none. If it cannot be used, a clause that says why. */
export function readRecordIn(folder: string): StoredRecord | string | undefined {
  if (!existsSync(recordPathIn(folder))) return undefined;
  try {
    const json = JSON.parse(readTextFile(recordPathIn(folder), LIMIT_MIB)) as { version?: unknown };
    const problem = versionProblem(json.version);
    if (problem) return problem;
    const record = schema.parse(json);
    if (!record.segments) return { ...(record as StoredRecord), config: parseConfig(record.config) };
    const segmentConfigs = partitionSchema.parse(record.config).segments.map(({ config }) => parseConfig(config));
    return { ...(record as StoredRecord), config: undefined, segmentConfigs };
  } catch {
    return 'cannot be read';
  }
}
