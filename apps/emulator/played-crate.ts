import { isTtc } from '../../libs/schema/links.js';
import { DEFAULT_FRONT_END } from '../../libs/schema/front-ends/catalog.js';
import type { Kind } from '../../libs/front-ends/kind.js';
import { kindOf } from '../../libs/front-ends/load.js';
import { playerOf } from '../../libs/front-ends/players.js';
import type { Player } from '../../libs/front-ends/playing.js';
import type { CrateSpec } from './settings.js';

/** A crate with what its kind of board brings. */
export interface PlayedCrate {
  spec: CrateSpec;
  hasTtc: boolean;
  player: Player;
  /** For cutting a board's recording into frames. */
  formatOf: Kind['formatOf'];
}

export async function playedCrateOf(spec: CrateSpec): Promise<PlayedCrate> {
  const kind = await kindOf({ ...spec, frontEnd: spec.frontEnd ?? DEFAULT_FRONT_END });
  return { spec, hasTtc: spec.links.some(isTtc), player: playerOf(kind), formatOf: (board) => kind.formatOf(board) };
}
