import { fileURLToPath } from 'node:url';
import type { EntryPoints } from '../../apps/readout-master/supervision/layouts.js';

const entryOf = (app: string): URL => new URL(`../../apps/${app}/main.js`, import.meta.url);

export const ENTRIES: EntryPoints = {
  archivist: entryOf('archivist'),
  hooks: entryOf('hooks'),
  monitor: entryOf('monitor'),
  logger: fileURLToPath(entryOf('logger')),
  collector: fileURLToPath(entryOf('collector')),
  eventbuilder: fileURLToPath(entryOf('eventbuilder')),
};

export const EMULATOR_ENTRY = entryOf('emulator');
