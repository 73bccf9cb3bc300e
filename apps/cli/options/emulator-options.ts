import { type Command, InvalidArgumentError, Option } from 'commander';
import { FAULTS } from '../../emulator/faults/fault-plan.js';
import { emulatedCrateOf } from '../../emulator/emulated-crate.js';
import {
  type CrateSpec,
  DEFAULT_SETTINGS,
  type EmulatorSettings,
  MAX_RATE_HZ,
  TRIGGER_MODES,
} from '../../emulator/settings.js';
import { each, hertzFrom, integerFrom, millisecondsFrom, secondsFrom, share } from './parsers.js';
import { table } from '../../../libs/terminal/table.js';

export interface EmulatorFlags {
  rate?: number;
  occupancy?: number;
  triggers: EmulatorSettings['triggerMode'];
  seed: number;
  padding: boolean;
  busyDelay: number;
  ecrPeriod: number;
  spill?: EmulatorSettings['spill'];
  fault?: string[];
}

function parseSpill(text: string): EmulatorSettings['spill'] {
  const [on, off, ...rest] = text.split(':');
  if (off === undefined || rest.length > 0) throw new InvalidArgumentError('It must be ON:OFF, such as 2s:3s.');
  const [onMs, offMs] = [secondsFrom(0.001, 3600)(on), secondsFrom(0, 3600)(off)].map((seconds) => 1000 * seconds);
  return { onMs, offMs };
}

export function addEmulatorOptions(command: Command): Command {
  const defaults = DEFAULT_SETTINGS;
  const faults = table(Object.entries(FAULTS).map(([name, meaning]) => [`  ${name}`, meaning]));
  return command
    .option(
      '--rate <hz>',
      `the trigger rate that is offered (default: ${defaults.rateHz}, or less for described boards)`,
      hertzFrom(0.001, MAX_RATE_HZ),
    )
    .option(
      '--occupancy <share>',
      `the share of cells or channels that are set, or of a described frame that is filled (default: ${defaults.occupancy}, or the front end's own)`,
      share,
    )
    .addOption(
      new Option('--triggers <mode>', 'how triggers are spaced').choices(TRIGGER_MODES).default(defaults.triggerMode),
    )
    .option('--seed <n>', 'the same seed gives the same triggers and data', integerFrom(0, 0xffffffff), defaults.seed)
    .option('--no-padding', 'leave slow streams to Nagle buffering')
    .option(
      '--busy-delay <ms>',
      'how long busy takes to reach the trigger',
      millisecondsFrom(0, 60_000),
      defaults.busyDelayMs,
    )
    .option(
      '--ecr-period <ms>',
      'the time between event counter resets',
      millisecondsFrom(1, 1e9),
      defaults.ecrPeriodMs,
    )
    .option('--spill <on:off>', 'play a beam, with spills such as 2s:3s, and a timing peak in the hits', parseSpill)
    .option('--fault <fault>', 'LINK:FAULT@EVENT or LINK:FAULT@p=PROBABILITY; may be repeated', each(String))
    .addHelpText('after', `\nFaults (LINK:stall@EVENT+TIME sets the length of a stall; likewise silent):\n${faults}`);
}

export async function emulatorSettingsOf(flags: EmulatorFlags, crate: CrateSpec): Promise<EmulatorSettings> {
  const { player } = await emulatedCrateOf(crate);
  const occupancy = flags.occupancy ?? player.occupancy;
  return {
    ...DEFAULT_SETTINGS,
    rateHz: flags.rate ?? player.rateHzAt?.(occupancy) ?? DEFAULT_SETTINGS.rateHz,
    occupancy,
    triggerMode: flags.triggers,
    seed: flags.seed,
    padding: flags.padding,
    busyDelayMs: flags.busyDelay,
    ecrPeriodMs: flags.ecrPeriod,
    spill: flags.spill,
    faults: flags.fault ?? [],
  };
}
