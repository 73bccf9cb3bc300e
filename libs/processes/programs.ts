/** The programs that srod starts as processes or threads. The build makes a bundle of each. */
import { TEST_STAND_FLAGS } from '../base/os/v8-flags.js';

export interface ProgramSpec {
  /** From the project's root, without its ending. */
  path: string;
  flags?: string[];
  /** It runs the user's programs or calls their servers, and so gets the environment unchanged. */
  needsUserEnvironment?: boolean;
}

export const PROGRAMS = {
  collector: { path: 'apps/collector/main' },
  eventbuilder: { path: 'apps/eventbuilder/main' },
  logger: { path: 'apps/logger/main' },
  archivist: { path: 'apps/archivist/main' },
  monitor: { path: 'apps/monitor/main' },
  'configuration reader': { path: 'api/launch/config-reader' },
  alarms: { path: 'apps/alarms/main', needsUserEnvironment: true },
  hooks: { path: 'apps/hooks/main', needsUserEnvironment: true },
  emulator: { path: 'apps/emulator/main', flags: TEST_STAND_FLAGS },
  ROS: { path: 'tools/demo/checking-ros', flags: TEST_STAND_FLAGS },
  reader: { path: 'tools/bench/discarding-reader', flags: TEST_STAND_FLAGS },
} satisfies Record<string, ProgramSpec>;

export type Program = keyof typeof PROGRAMS;

export function entryOf(program: Program): URL {
  return new URL(`../../${PROGRAMS[program].path}.cjs`, import.meta.url);
}
