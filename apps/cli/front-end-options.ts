import { resolve } from 'node:path';
import { Option } from 'commander';
import { BUILT_IN_FRONT_ENDS, isModulePath, NAMED_FRONT_ENDS, SECTOR_LOGIC } from '../../libs/front-ends/catalog.js';
import type { FrontEnd } from '../../libs/front-ends/front-end.js';
import { loadFrontEnd } from '../../libs/front-ends/load.js';
import { DEFAULT_SETTINGS } from '../emulator/settings.js';
import type { LinkSeed } from './segment-template.js';

/** No subdetector, module 1. */
const MODULE_SOURCE_ID = 0x00000001;
const DEFAULT_BOARDS = 4;

/** The usual crate of a front end other than Sector Logic. */
export interface UsualCrate {
  frontEnd: string;
  sourceId: number;
  links: LinkSeed[];
}

export function frontEndOption(): Option {
  const description = `${NAMED_FRONT_ENDS.join(', ')}, or the path of a module`;
  return new Option('--front-end <name>', description).default(SECTOR_LOGIC);
}

/** For commands that read fragments. They never load a module because a data file names one. */
export function describerOption(): Option {
  return new Option('--front-end <module>', 'the front end of your own that made the data');
}

export async function usualCrateOf(nameOrPath: string): Promise<UsualCrate | undefined> {
  if (nameOrPath === SECTOR_LOGIC) return undefined;
  const { name, emulation, hasBoardIds = true }: FrontEnd = await loadFrontEnd(nameOrPath);
  const boards = Array.from({ length: emulation?.boardCount ?? DEFAULT_BOARDS }, (_, index): LinkSeed => {
    return {
      name: `${name}-${String(index + 1).padStart(2, '0')}`,
      kind: 'board',
      id: hasBoardIds ? index + 1 : undefined,
    };
  });
  return {
    frontEnd: isModulePath(nameOrPath) ? resolve(nameOrPath) : nameOrPath,
    sourceId: BUILT_IN_FRONT_ENDS[nameOrPath]?.sourceId ?? MODULE_SOURCE_ID,
    links: [{ name: 'ttc', kind: 'ttc' }, ...boards],
  };
}

export async function usualOccupancyOf(nameOrPath: string): Promise<number> {
  return (await loadFrontEnd(nameOrPath)).emulation?.occupancy ?? DEFAULT_SETTINGS.occupancy;
}
