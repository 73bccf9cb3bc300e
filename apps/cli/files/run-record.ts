import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseConfig } from '../../../libs/config/load.js';
import type { Config } from '../../../libs/config/schema.js';
import { readTextFile } from '../../../libs/config/text-file.js';
import { tell } from '../terminal/output.js';

/** The configuration and the comment from the `run.json` beside a run file, if that is there. */
export function runRecordBeside(file: string): { config: Config; comment: string } | undefined {
  const path = join(dirname(file), 'run.json');
  if (!existsSync(path)) return undefined;
  try {
    const { config, comment } = JSON.parse(readTextFile(path, 4)) as { config: unknown; comment: unknown };
    return { config: parseConfig(config), comment: String(comment) };
  } catch {
    tell(`srod: ${path} cannot be read, and is left aside.`);
    return undefined;
  }
}
