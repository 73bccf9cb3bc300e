import type { Command } from 'commander';
import { loadConfig } from '../../../libs/config/load.js';
import { Cluster } from '../cluster.js';
import { configOption, withExamples } from '../options.js';
import { interruption } from '../signals.js';
import { showLiveLine } from '../terminal/live-line.js';
import { statusLine } from '../terminal/run-text.js';

async function up(flags: { config: string; start?: boolean }): Promise<void> {
  const interrupted = interruption();
  const cluster = await Cluster.open({ readConfig: () => loadConfig(flags.config), showsMessages: true });
  const endLiveLine = showLiveLine(() => statusLine(cluster.master.status()));
  // A failure is in the log and the status, and the operator can try again.
  if (flags.start) cluster.startRun({}).catch(() => undefined);
  await interrupted;
  endLiveLine();
  await cluster.close();
}

export function define(command: Command): void {
  withExamples(command, 'srod up --config srod.yaml &', 'srod ctl config && srod ctl start')
    .description('keep the cluster up for many runs, driven by `srod ctl`')
    .addOption(configOption())
    .option('--start', 'configure and start a run at once')
    .action(up);
}
