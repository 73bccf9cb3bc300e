import { scanSectorLogicFrame } from '../../formats/frames/sector-logic-frame.js';
import { SECTOR_LOGIC } from '../../schema/front-ends/catalog.js';
import type { Kind } from '../kind.js';
import { wordFormat } from '../word-format.js';
import { SectorLogicKernel } from './kernel.js';
import { playing } from './emulation/index.js';
import { showing } from './analysis/index.js';
import { DecodedWriter, RawWriter } from './writer.js';

export const sectorLogic: Kind = {
  name: SECTOR_LOGIC,
  formatOf: () => wordFormat(scanSectorLogicFrame, 12),
  createWriter: ({ config }) => (config.payload === 'decoded' ? new DecodedWriter(config) : new RawWriter()),
  createKernel: ({ config }, writer, workspace) => new SectorLogicKernel(config, writer, workspace),
  ...playing,
  ...showing,
};
