import type { CrateModel } from './crate-model.js';
import { SectorLogicModel } from './sector-logic/model.js';
import type { CrateSpec } from './settings.js';

export function createModel(spec: CrateSpec, occupancy: number, seed: number): CrateModel {
  return new SectorLogicModel(spec.links, occupancy, seed);
}
