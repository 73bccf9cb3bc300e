import type { Command } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { loadConfig } from '../../../libs/config/load.js';
import type { Config } from '../../../libs/config/schema.js';
import type { RunSummary } from '../../../libs/control/reports.js';
import { Cluster } from '../../launch/cluster.js';
import { configOption, withExamples } from '../options.js';
import { interruption } from '../signals.js';
import { addStartOptions, type StartFlags, startOptionsOf } from '../start-options.js';
import { showLiveLine } from '../terminal/live-line.js';
import { print, printJson, tell } from '../terminal/output.js';
import { runText, statusLine } from '../terminal/run-text.js';

interface RunFlags extends StartFlags {
  config: string;
  capture?: boolean;
  json?: boolean;
}

function report(summary: RunSummary | undefined, flags: RunFlags): void {
  if (!summary) tell('Interrupted before the run had started.');
  if (flags.json) printJson(summary ?? { runNumber: null, events: 0, flaggedEvents: 0 });
  else if (summary) print(runText(summary));
  if (summary && summary.ending !== 'clean')
    throw new SrodError(`Run ${summary.runNumber} is ${summary.ending}. ${summary.problem}`);
}

async function run(flags: RunFlags): Promise<void> {
  const interrupted = interruption();
  // Read once, since the file may be a pipe.
  const fromFile = loadConfig(flags.config);
  const config: Config = { ...fromFile, capture: flags.capture ?? fromFile.capture };
  const cluster = await Cluster.open({ config, showsMessages: true });
  const endLiveLine = showLiveLine(() => statusLine(cluster.master.status()));
  let summary: RunSummary | undefined;
  try {
    summary = await cluster.takeRun(startOptionsOf(flags), interrupted);
  } catch (error) {
    if (!cluster.master.logging.hasShown(error)) throw error;
    process.exitCode = 1;
    return;
  } finally {
    endLiveLine();
    await cluster.close();
  }
  report(summary, flags);
}

export function define(command: Command): void {
  withExamples(command, 'srod run --config srod.yaml --events 1000000')
    .description('take one run, until Ctrl-C or a limit')
    .addOption(configOption());
  addStartOptions(command)
    .option('--capture', "save each link's bytes, for `srod replay`")
    .option('--json', 'print the summary as JSON')
    .action(run);
}
