import { type Command, Option } from 'commander';
import { openRoot } from '../../../api/launch/root.js';
import { actOnConfig, withExamples } from '../options/parsers.js';
import { interruption } from '../signals.js';
import { showLiveLine } from '../../../libs/terminal/live-line.js';
import { statusLine } from '../terminal/run-text.js';

async function partition(flags: { config: string }): Promise<void> {
  const interrupted = interruption();
  const root = await openRoot(flags.config);
  const endLiveLine = showLiveLine(() => statusLine(root.master.status()));
  await interrupted;
  endLiveLine();
  await root.close();
}

export function define(command: Command): void {
  withExamples(
    command,
    'srod partition --config partition.yaml &',
    'srod ctl --config partition.yaml config',
  ).addOption(new Option('-c, --config <file>', 'the partition file').default('partition.yaml'));
  actOnConfig(command, partition);
}
