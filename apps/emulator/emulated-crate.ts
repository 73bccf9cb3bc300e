import { isTtc } from '../../libs/schema/links.js';
import { DEFAULT_FRONT_END } from '../../libs/schema/front-ends/catalog.js';
import type { Kind } from '../../libs/front-ends/kind.js';
import { kindOf } from '../../libs/front-ends/load.js';
import { crateEmulationOf } from '../../libs/front-ends/emulation/crate-emulations.js';
import type { CrateEmulation } from '../../libs/front-ends/emulation/support.js';
import type { CrateSpec } from './settings.js';

/** A crate's specification, with the emulation and frame formats of its kind of board. */
export interface EmulatedCrate {
  spec: CrateSpec;
  hasTtc: boolean;
  player: CrateEmulation;
  /** For cutting a board's recording into frames. */
  formatOf: Kind['formatOf'];
}

export async function emulatedCrateOf(spec: CrateSpec): Promise<EmulatedCrate> {
  const kind = await kindOf({ ...spec, frontEnd: spec.frontEnd ?? DEFAULT_FRONT_END });
  return {
    spec,
    hasTtc: spec.links.some(isTtc),
    player: crateEmulationOf(kind),
    formatOf: (board) => kind.formatOf(board),
  };
}
