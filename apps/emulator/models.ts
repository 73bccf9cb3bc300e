import { reasonOf, SrodError } from '../../libs/base/errors.js';
import { SECTOR_LOGIC } from '../../libs/front-ends/catalog.js';
import { loadFrontEnd } from '../../libs/front-ends/load.js';
import type { CrateModel } from './crate-model.js';
import { FrontEndModel } from './front-end-model.js';
import { SectorLogicModel } from './sector-logic/model.js';
import type { CrateSpec } from './settings.js';

export type ModelMaker = (occupancy: number, seed: number) => CrateModel;

export async function modelMakerOf({ links, frontEnd = SECTOR_LOGIC }: CrateSpec): Promise<ModelMaker> {
  if (frontEnd === SECTOR_LOGIC) return (occupancy, seed) => new SectorLogicModel(links, occupancy, seed);
  const { emulation, name } = await loadFrontEnd(frontEnd);
  if (!emulation) throw new SrodError(`The front end ${name} has no \`emulation\`, so its boards cannot be played.`);
  return (occupancy, seed) => {
    try {
      return new FrontEndModel(emulation, links, occupancy, seed);
    } catch (cause) {
      throw new SrodError(`The front end ${name} failed in its emulation: ${reasonOf(cause)}.`, { cause });
    }
  };
}
