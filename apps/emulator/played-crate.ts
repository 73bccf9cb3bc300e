import { isTtc } from '../../libs/config/links.js';
import { DEFAULT_FRONT_END } from '../../libs/front-ends/catalog.js';
import { kindOf } from '../../libs/front-ends/load.js';
import { playerOf } from '../../libs/front-ends/players.js';
import type { Player, Scan } from '../../libs/front-ends/playing.js';
import type { CrateSpec } from './settings.js';

/** A crate with what its kind of board brings. */
export interface PlayedCrate {
  spec: CrateSpec;
  hasTtc: boolean;
  player: Player;
  scan: Scan;
}

export async function playedCrateOf(spec: CrateSpec): Promise<PlayedCrate> {
  const kind = await kindOf({ ...spec, frontEnd: spec.frontEnd ?? DEFAULT_FRONT_END });
  const scan: Scan = (view, start, end, frame) => kind.scan(view, start, end, frame);
  return { spec, hasTtc: spec.links.some(isTtc), player: playerOf(kind), scan };
}
