import type { Command } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { plural } from '../../../libs/base/text/units.js';
import type { Config } from '../../../libs/schema/config.js';
import type { RunSummary } from '../../../libs/run-record/run-summary.js';
import { checkStartOptions } from '../../../libs/run-control/requests.js';
import { Cluster } from '../../../api/launch/cluster.js';
import { load } from '../../../api/launch/config-source.js';
import { actOnConfig, configOption, withExamples } from '../options/parsers.js';
import { interruption } from '../signals.js';
import { addStartOptions, type StartFlags, startOptionsOf } from '../options/start-options.js';
import { showLiveLine } from '../../../libs/terminal/live-line.js';
import { print, printJson, tell } from '../../../libs/terminal/output.js';
import { runText, statusLine } from '../terminal/run-text.js';

interface RunFlags extends StartFlags {
  config: string;
  capture?: boolean;
  json?: boolean;
}

const MOST_LISTED_RUNS = 10_000;

type ListedRun = Pick<RunSummary, 'runNumber' | 'events' | 'flaggedEvents' | 'ending'>;

/** A bounded list of the runs that have ended, and the first bad one. */
class Taken {
  readonly runs: ListedRun[] = [];
  firstBad?: RunSummary;

  note(run: RunSummary): void {
    const { runNumber, events, flaggedEvents, ending } = run;
    if (this.runs.push({ runNumber, events, flaggedEvents, ending }) > MOST_LISTED_RUNS) this.runs.shift();
    if (ending !== 'clean') this.firstBad ??= run;
  }
}

function report(last: RunSummary | undefined, { runs, firstBad }: Taken, flags: RunFlags): void {
  if (!last) tell('Interrupted before the run had started.');
  if (flags.json)
    printJson({ ...(last ?? { runNumber: null, events: 0, flaggedEvents: 0 }), runs: flags.runs && runs });
  else if (last)
    print(
      runText(last, [['Series', runs.length > 1 && `the last of ${plural(runs.length, 'run')}; see \`srod runs\``]]),
    );
  if (firstBad) throw new SrodError(`Run ${firstBad.runNumber} is ${firstBad.ending}. ${firstBad.problem}`);
}

async function run(flags: RunFlags): Promise<void> {
  checkStartOptions(startOptionsOf(flags));
  const interrupted = interruption();
  // Read once, since the file may be a pipe.
  const { value: fromFile, warnings } = load({ path: flags.config, kind: 'config' });
  const config: Config = { ...fromFile, capture: flags.capture ?? fromFile.capture };
  const cluster = await Cluster.open({ config, warnings, foundBy: flags.config, showsMessages: true });
  const endLiveLine = showLiveLine(() => statusLine(cluster.master.status()));
  const taken = new Taken();
  cluster.master.on('runEnded', (ended) => taken.note(ended));
  let summary: RunSummary | undefined;
  try {
    summary = await cluster.takeRun(startOptionsOf(flags), interrupted);
    // The log has said why a series has ended early.
    if (flags.runs && cluster.master.status().error) process.exitCode = 1;
  } catch (error) {
    if (!cluster.master.logging.hasShown(error)) throw error;
    process.exitCode = 1;
    return;
  } finally {
    endLiveLine();
    await cluster.close();
  }
  report(summary, taken, flags);
}

export function define(command: Command): void {
  withExamples(command, 'srod run srod.yaml --events 1M', 'srod run --duration 1h --runs 8').addOption(configOption());
  addStartOptions(command)
    .option('--capture', "save each link's bytes, for `srod replay`")
    .option('--json', 'print the summary as JSON');
  actOnConfig(command, run);
}
