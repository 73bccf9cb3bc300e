import { reasonOf, SrodError } from '../../base/errors.js';
import { DESCRIBED_FAULTS } from '../described/emulation/faults.js';
import { EmulationModel } from './emulation-model.js';
import type { Kind } from '../kind.js';
import type { CrateEmulation } from './support.js';
import { SECTOR_LOGIC_FAULTS } from '../sector-logic/emulation/faults.js';

/** The default for a plain JavaScript module whose `emulation` gives no occupancy. */
const USUAL_OCCUPANCY = 0.01;

/** The faults that only one kind of board has: whose they are, and what each means. */
export const KINDS_FAULTS: { owner: string; meanings: Record<string, string> }[] = [
  { owner: 'Sector Logic', meanings: SECTOR_LOGIC_FAULTS },
  { owner: 'described boards', meanings: DESCRIBED_FAULTS },
];

/** The kind's own crate emulation, or else one made from its `emulation`. */
export function crateEmulationOf({ player, emulation, name }: Kind): CrateEmulation {
  if (player) return player;
  if (!emulation) throw new SrodError(`The front end ${name} has no \`emulation\`, so its boards cannot be played.`);
  return {
    occupancy: emulation.occupancy ?? USUAL_OCCUPANCY,
    isLhcBoard: true,
    boardOf: ({ id }) => ({
      id: id ?? 0,
      findsItsPlace: true,
      faults: id === undefined ? { slid: 'this board has no id' } : {},
    }),
    modelOf(links, occupancy, seed) {
      try {
        return new EmulationModel(emulation, links, occupancy, seed);
      } catch (cause) {
        throw new SrodError(`The front end ${name} failed in its emulation: ${reasonOf(cause)}.`, { cause });
      }
    },
  };
}
