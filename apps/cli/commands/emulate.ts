import { type Command, InvalidArgumentError } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { expandHome } from '../../../libs/base/os/home.js';
import { formatBytes, formatCount, formatRate, plural } from '../../../libs/base/text/units.js';
import { nameAmong } from '../../../libs/base/text/words.js';
import { enabledConfigsOf, loadConfigOrPartition } from '../../../libs/config/partition.js';
import { gatesOf, plansOf } from '../../../libs/sitcp/registers/board-plan.js';
import { Emulator, type EmulatorStats } from '../../emulator/emulator.js';
import type { CrateSpec } from '../../emulator/settings.js';
import { addEmulatorOptions, type EmulatorFlags, emulatorSettingsOf } from '../options/emulator-options.js';
import { actOnConfig, configOption, countFrom, each, seconds, withExamples } from '../options/parsers.js';
import { interruption } from '../signals.js';
import { showLiveLine } from '../../../libs/terminal/live-line.js';
import { print, printJson, tell } from '../../../libs/terminal/output.js';

interface EmulateFlags extends EmulatorFlags {
  config: string;
  play?: [link: string, path: string][];
  events?: number;
  duration?: number;
  json?: boolean;
}

function parseRecording(text: string): [link: string, path: string] {
  const match = /^([^=]+)=(.+)$/.exec(text);
  if (!match) throw new InvalidArgumentError('It must be LINK=FILE.');
  return [match[1], expandHome(match[2])];
}

/** The recordings to play, with each link's name spelt as in the configuration. */
function recordingsOf(typed: [string, string][], linkNames: string[]): [string, string][] {
  const recordings = new Map<string, string>();
  for (const [name, path] of typed) {
    const link = nameAmong(linkNames, name);
    if (!link) throw new SrodError(`Cannot play ${path} on ${name}: the links are ${linkNames.join(', ')}.`);
    if (recordings.has(link)) throw new SrodError(`--play names ${link} twice.`);
    recordings.set(link, path);
  }
  return [...recordings];
}

function describe({ accepted, offered, sentBytes, padWords, faultsInjected }: EmulatorStats): string {
  const counts = `${formatCount(offered - accepted)} vetoed, ${formatBytes(sentBytes)} sent, ${plural(padWords, 'pad word')}`;
  return `${plural(accepted, 'trigger')} accepted, ${counts}, ${plural(faultsInjected, 'fault')}`;
}

function hiddenLines({ hiddenValues }: EmulatorStats): string[] {
  return Object.entries(hiddenValues).flatMap(([link, values]) =>
    Object.entries(values).map(([name, value]) => `The right ${name} of ${link} was ${value}.`),
  );
}

async function emulate(flags: EmulateFlags): Promise<void> {
  const interrupted = interruption(flags.duration);
  const configs = enabledConfigsOf(loadConfigOrPartition(flags.config));
  const names = configs.flatMap(({ links }) => links.flatMap(({ name, enabled }) => (enabled ? name : [])));
  const recordings = flags.play && recordingsOf(flags.play, names);
  const crates = configs.map(({ links, busy, frontEnd, boardTypes }): CrateSpec => ({
    links,
    frontEnd,
    boardTypes,
    busyLine: busy.line,
    recordings,
  }));
  const settings = { ...(await emulatorSettingsOf(flags, crates[0])), triggerLimit: flags.events ?? 0 };
  const emulator = await Emulator.create(crates, settings);
  await emulator.start();
  const hasGates = crates.flatMap(plansOf).some((plan) => gatesOf(plan).length > 0);
  const when =
    (crates[0].busyLine ? 'busy is released' : 'all are connected') + (hasGates ? ' and the gates are open' : '');
  tell(`Emulating ${plural(names.length, 'link')} at ${formatRate(settings.rateHz)}. Triggers begin when ${when}.`);
  const endLiveLine = showLiveLine(() => describe(emulator.stats()));
  await interrupted;
  endLiveLine();
  emulator.close();
  if (flags.json) printJson(emulator.stats());
  else print([describe(emulator.stats()), ...hiddenLines(emulator.stats())].join('\n'));
}

export function define(command: Command): void {
  addEmulatorOptions(command.addOption(configOption()))
    .option(
      '--play <link=file>',
      'send a raw recording on a link, a frame for each trigger; may be repeated',
      each(parseRecording),
    )
    .option('--events <n>', 'accept no more triggers than this', countFrom(1))
    .option('--duration <seconds>', 'end after this time', seconds)
    .option('--json', 'print the counts as JSON');
  actOnConfig(command, emulate);
  withExamples(
    command,
    'srod emulate srod.yaml --rate 50kHz --fault A01-E02:slip@50k',
    'srod emulate --play adc-sitcp-01=recording.dat',
  );
}
