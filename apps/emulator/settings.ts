import { SrodError } from '../../libs/base/errors.js';
import type { Config, LinkConfig } from '../../libs/schema/config.js';
import { Timing } from '../../libs/formats/files/event-clock.js';
import { Lhc } from '../../libs/formats/wire.js';

export const CROSSINGS_PER_MS: number = Timing.CrossingsPerMs;
export const TRIGGER_MODES = ['random', 'periodic', 'pulse'] as const;
export const MAX_RATE_HZ = 40_000_000;
const MAX_PULSE_RATE_HZ = Math.floor((1000 * CROSSINGS_PER_MS) / Lhc.CrossingsPerOrbit);

export interface EmulatorSettings {
  rateHz: number;
  /** Poisson, evenly spaced, or test pulses, which all have one BCID. */
  triggerMode: (typeof TRIGGER_MODES)[number];
  /** The share of cells or channels that are set, or of a described board's largest frame that is filled. */
  occupancy: number;
  seed: number;
  /** Whether boards fill a slow TCP segment with pad words. */
  padding: boolean;
  /** The delay from the busy line's change to its effect on the triggers. */
  busyDelayMs: number;
  ecrPeriodMs: number;
  /** A beam: triggers come for `onMs` and then pause for `offMs`, and hits show a particle. */
  spill?: { onMs: number; offMs: number };
  /** No more triggers are accepted after this many. 0 for no limit. */
  triggerLimit: number;
  /** The faults to inject, such as `A01-E02:slip@50000`. */
  faults: string[];
}

export const DEFAULT_SETTINGS: EmulatorSettings = {
  rateHz: 100_000,
  triggerMode: 'random',
  occupancy: 0.01,
  seed: 1,
  padding: true,
  busyDelayMs: 0,
  ecrPeriodMs: 5000,
  triggerLimit: 0,
  faults: [],
};

/** What can change while the emulator runs. */
export type Adjustment = Partial<Pick<EmulatorSettings, 'rateHz' | 'occupancy' | 'padding'>>;

/** The boards of one segment. A port of 0 is any free one. */
export interface CrateSpec {
  links: LinkConfig[];
  /** As in a configuration. */
  frontEnd?: string;
  boardTypes?: Config['boardTypes'];
  busyLine?: Config['busy']['line'];
  /** The links that send a file's bytes, in place of emulated frames. */
  recordings?: [link: string, path: string][];
}

export function checkSettings({ rateHz, triggerMode, occupancy, ecrPeriodMs, spill }: EmulatorSettings): void {
  if (!(rateHz > 0 && rateHz <= MAX_RATE_HZ))
    throw new SrodError(`The rate must be above 0 and at most ${MAX_RATE_HZ} Hz.`);
  if (!(occupancy >= 0 && occupancy <= 1)) throw new SrodError('The occupancy must be from 0 to 1.');
  if (!(ecrPeriodMs > 0)) throw new SrodError('The ECR period must be above 0.');
  if (spill && !(spill.onMs > 0 && spill.offMs >= 0)) throw new SrodError('A spill must last longer than 0.');
  if (triggerMode === 'pulse' && rateHz > MAX_PULSE_RATE_HZ) {
    throw new SrodError(`Test pulses come at most once an orbit, so set a rate of ${MAX_PULSE_RATE_HZ} Hz or less.`);
  }
}
