import { LOOPBACK } from '../../libs/base/network/net.js';
import { withoutControls } from '../../libs/sitcp/registers/board-plan.js';
import type { CrateSpec } from '../../apps/emulator/settings.js';
import type { UsualCrate } from './usual-crate.js';

/** The crate on free loopback ports, with boards that need no registers or steps. */
export function crateOnFreePorts({ links: seeds, frontEnd, boardTypes: types }: UsualCrate): CrateSpec {
  const boardTypes =
    types && Object.fromEntries(Object.entries(types).map(([name, type]) => [name, withoutControls(type)]));
  const links = seeds.map((link) => ({ ...link, host: LOOPBACK, port: 0, enabled: true }));
  return { links, frontEnd, boardTypes, busyLine: { host: LOOPBACK, port: 0, address: 0x10 } };
}
