import type { Command } from 'commander';
import { formatBytes, formatCount, formatRate, plural } from '../../../libs/base/units.js';
import { enabledConfigsOf, loadConfigOrPartition } from '../../../libs/config/partition.js';
import { Emulator, type EmulatorStats } from '../../emulator/emulator.js';
import { addEmulatorOptions, type EmulatorFlags, emulatorSettingsOf } from '../emulator-options.js';
import { configOption, integerFrom, seconds, withExamples } from '../options.js';
import { interruption } from '../signals.js';
import { showLiveLine } from '../terminal/live-line.js';
import { print, printJson, tell } from '../terminal/output.js';

interface EmulateFlags extends EmulatorFlags {
  config: string;
  events?: number;
  duration?: number;
  json?: boolean;
}

function describe({ accepted, offered, sentBytes, padWords, faultsInjected }: EmulatorStats): string {
  const counts = `${formatCount(offered - accepted)} vetoed, ${formatBytes(sentBytes)} sent, ${plural(padWords, 'pad word')}`;
  return `${plural(accepted, 'trigger')} accepted, ${counts}, ${plural(faultsInjected, 'fault')}`;
}

async function emulate(flags: EmulateFlags): Promise<void> {
  const interrupted = interruption(flags.duration);
  const crates = enabledConfigsOf(loadConfigOrPartition(flags.config)).map(({ links, busy, frontEnd }) => ({
    links,
    frontEnd,
    busyLine: busy.line,
  }));
  const links = crates.flatMap((crate) => crate.links);
  const emulator = await Emulator.create(crates, {
    ...(await emulatorSettingsOf(flags, crates[0].frontEnd)),
    triggerLimit: flags.events ?? 0,
  });
  await emulator.start();
  const when = crates[0].busyLine ? 'busy is released' : 'all are connected';
  tell(
    `Emulating ${plural(links.filter(({ enabled }) => enabled).length, 'link')} at ${formatRate(flags.rate)}. Triggers begin when ${when}.`,
  );
  const endLiveLine = showLiveLine(() => describe(emulator.stats()));
  await interrupted;
  endLiveLine();
  emulator.close();
  if (flags.json) printJson(emulator.stats());
  else print(describe(emulator.stats()));
}

export function define(command: Command): void {
  addEmulatorOptions(
    command
      .description('serve the links of a configuration or a partition with emulated boards, until Ctrl-C')
      .addOption(configOption()),
  )
    .option('--events <n>', 'accept no more triggers than this', integerFrom(1))
    .option('--duration <seconds>', 'end after this time', seconds)
    .option('--json', 'print the counts as JSON')
    .action(emulate);
  withExamples(command, 'srod emulate --config srod.yaml --rate 50000 --fault A01-E02:slip@50000');
}
