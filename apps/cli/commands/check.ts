import type { Command } from 'commander';
import { plural } from '../../../libs/base/text/units.js';
import { enabledConfigsOf, loadConfigOrPartition, segmentOf } from '../../../libs/config/partition.js';
import { ConfigReading } from '../../../libs/config/reading.js';
import type { Config } from '../../../libs/schema/config.js';
import { hex } from '../../../libs/formats/wire.js';
import { summaryOfFrontEnd } from '../../../libs/schema/front-ends/catalog.js';
import { kindOf } from '../../../libs/front-ends/load.js';
import { actOnConfig, configOption, withExamples } from '../options/parsers.js';
import { checkBoards, checkMachine, type CheckFinding } from '../../../tools/setup/preflight.js';
import { stepGroupsOf, stepGroupText } from '../terminal/step-listing.js';
import { print, printJson } from '../../../libs/terminal/output.js';
import { table } from '../../../libs/terminal/table.js';

function describe(config: Config): CheckFinding {
  const { segment, sourceId, links } = config;
  const enabled = plural(links.filter((link) => link.enabled).length, 'enabled link');
  return {
    subject: 'configuration',
    result: 'ok',
    text: `segment ${segment}, source id ${hex(sourceId)}, ${enabled}, ${summaryOfFrontEnd(config)}`,
  };
}

async function check(flags: { config: string; segment?: string; boards: boolean; json?: boolean }): Promise<void> {
  const reading = new ConfigReading();
  const loaded = loadConfigOrPartition(flags.config, reading);
  // A partition's segments are on different PCs, so this machine and its boards are checked only for the one named.
  const own = 'segments' in loaded ? (flags.segment ? segmentOf(loaded, flags.segment) : undefined) : loaded;
  if (own) (await kindOf(own)).createWriter({ config: own, options: own.frontEndOptions });
  const configs = own ? [own] : enabledConfigsOf(loaded);
  const findings = [
    ...configs.map(describe),
    ...reading.warnings.map((text): CheckFinding => ({ subject: 'configuration', result: 'warning', text })),
    ...(own ? [...checkMachine(own), ...(flags.boards ? await checkBoards(own) : [])] : []),
  ];
  const steps = stepGroupsOf(configs);
  if (flags.json) printJson({ findings, steps });
  else
    print(
      table(
        findings.map(({ result, subject, text }) => [result === 'ok' ? result : result.toUpperCase(), subject, text]),
      ),
    );
  if (!flags.json && steps.length > 0)
    print(['\nNothing was written. A run would take these steps.', ...steps.map(stepGroupText)].join('\n'));
  if (findings.some(({ result }) => result === 'error')) process.exitCode = 1;
}

export function define(command: Command): void {
  withExamples(command, 'srod check srod.yaml')
    .addOption(configOption())
    .option('--segment <name>', 'with a partition file: the segment that this PC is')
    .option('--no-boards', 'do not ask the boards over RBCP')
    .option('--json', 'print the findings as JSON');
  actOnConfig(command, check);
}
