import type { Command } from 'commander';
import { plural } from '../../../libs/base/units.js';
import { loadConfig } from '../../../libs/config/load.js';
import { hex } from '../../../libs/formats/wire.js';
import { configOption, withExamples } from '../options.js';
import { checkBoards, checkMachine, type Finding } from '../preflight.js';
import { print, printJson } from '../terminal/output.js';
import { table } from '../terminal/table.js';

async function check(flags: { config: string; boards: boolean; json?: boolean }): Promise<void> {
  const config = loadConfig(flags.config);
  const links = plural(config.links.filter(({ enabled }) => enabled).length, 'enabled link');
  const text = `segment ${config.segment}, source id ${hex(config.sourceId)}, ${links}, ${config.payload} payload`;
  const findings: Finding[] = [
    { subject: 'configuration', result: 'ok', text },
    ...checkMachine(config),
    ...(flags.boards ? await checkBoards(config) : []),
  ];
  if (flags.json) printJson({ findings });
  else
    print(
      table(
        findings.map(({ result, subject, text }) => [result === 'ok' ? result : result.toUpperCase(), subject, text]),
      ),
    );
  if (findings.some(({ result }) => result === 'error')) process.exitCode = 1;
}

export function define(command: Command): void {
  withExamples(command, 'srod check --config srod.yaml')
    .description('validate a configuration, and report on the machine and the boards')
    .addOption(configOption())
    .option('--no-boards', 'do not ask the boards over RBCP')
    .option('--json', 'print the findings as JSON')
    .action(check);
}
