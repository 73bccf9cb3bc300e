import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Command } from 'commander';
import { checkCanCreate } from '../../../libs/run-files/single-file.js';
import { benchPage, benchText } from '../bench/bench-report.js';
import { FULL_PLAN, QUICK_PLAN, Studies } from '../bench/studies.js';
import { withExamples } from '../options.js';
import { interruption } from '../signals.js';
import { print, printJson, tell } from '../terminal/output.js';

async function bench(flags: { quick?: boolean; output?: string; json?: boolean }): Promise<void> {
  const name = flags.output ?? `srod-bench-${new Date().toISOString().replace(/[-:]|\..*/g, '')}`;
  for (const ending of ['json', 'html']) checkCanCreate(`${name}.${ending}`);
  const directory = mkdtempSync(join(tmpdir(), 'srod-bench-'));
  const studies = new Studies(flags.quick ? QUICK_PLAN : FULL_PLAN, directory, interruption(), tell);
  const result = await studies.run().finally(() => rmSync(directory, { recursive: true }));
  writeFileSync(`${name}.json`, `${JSON.stringify(result, null, 2)}\n`);
  writeFileSync(`${name}.html`, benchPage(result));
  if (flags.json) printJson(result);
  else print(`\n${benchText(result)}\n`);
  tell(`Wrote ${name}.html and ${name}.json.`);
}

export function define(command: Command): void {
  withExamples(command, 'srod bench --quick --output my-pc')
    .description('measure what this machine can read out, beside the published figures (about 4 minutes)')
    .option('--quick', 'fewer and shorter trials, in about a minute')
    .option('-o, --output <name>', 'write NAME.html and NAME.json (default: named after the time)')
    .option('--json', 'print JSON in place of the tables')
    .action(bench);
}
