import { HelperProcess } from '../libs/processes/supervision/helper-process.js';
import type { ConfigInput } from '../libs/schema/config.js';
import type { KnownSegment } from '../libs/formats/rod.js';
import type { EmulatorStats } from '../apps/emulator/emulator.js';
import type { EmulatorService } from '../apps/emulator/main.js';
import { DEFAULT_SETTINGS, type EmulatorSettings } from '../apps/emulator/settings.js';
import { crateOnFreePorts } from './launch/free-ports.js';
import { usualCrateOf } from './launch/usual-crate.js';
import { optionsOf } from './options.js';

export interface EmulatorOptions extends Partial<Omit<EmulatorSettings, 'spill'>> {
  /** The segment whose board names are used. A1 by default. */
  segment?: KnownSegment;
}

export interface RunningEmulator {
  /** The part of a configuration that reads these boards. Spread it into what `startReadout` is given. */
  readonly config: Pick<ConfigInput, 'segment' | 'links' | 'busy'>;
  /** `LINK:FAULT` for the next event, `LINK:FAULT@EVENT`, or `LINK:FAULT@p=PROBABILITY`. */
  inject(fault: string): Promise<void>;
  adjust(change: { rateHz?: number; occupancy?: number }): Promise<void>;
  stats(): Promise<EmulatorStats>;
  close(): Promise<void>;
}

/** Starts a segment's 13 boards on free loopback ports, in a process of their own. Triggers wait for a readout. */
export async function startEmulator(options: EmulatorOptions = {}): Promise<RunningEmulator> {
  const { segment = 'A1', ...given } = optionsOf('startEmulator', options);
  const helper = new HelperProcess<EmulatorService>('emulator');
  const { api } = helper;
  try {
    const settings = { ...DEFAULT_SETTINGS, ...given };
    const [{ links, busyLine }] = await api.start({
      crates: [crateOnFreePorts(await usualCrateOf({}, segment))],
      settings,
    });
    const config = { segment, links, busy: { line: busyLine } };
    return {
      config,
      inject: api.inject,
      adjust: async (change) => api.adjust(optionsOf('adjust', change)),
      stats: api.stats,
      close: () => helper.end(),
    };
  } catch (error) {
    await helper.end();
    throw error;
  }
}
