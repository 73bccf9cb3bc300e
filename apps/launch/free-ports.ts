import { LOOPBACK } from '../../libs/base/net.js';
import type { CrateSpec } from '../emulator/settings.js';
import type { UsualCrate } from './usual-crate.js';

export function crateOnFreePorts({ links: seeds, frontEnd, boardTypes }: UsualCrate): CrateSpec {
  const links = seeds.map((link) => ({ ...link, host: LOOPBACK, port: 0, enabled: true }));
  return { links, frontEnd, boardTypes, busyLine: { host: LOOPBACK, port: 0, address: 0x10 } };
}
