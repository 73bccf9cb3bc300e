import { scanSectorLogicFrame } from '../../formats/sector-logic-frame.js';
import { SECTOR_LOGIC } from '../catalog.js';
import type { Kind } from '../kind.js';
import { playing } from './playing.js';
import { showing } from './showing.js';
import { DecodedWriter, RawWriter } from './writer.js';

export const sectorLogic: Kind = {
  name: SECTOR_LOGIC,
  l1idBits: 12,
  scan: scanSectorLogicFrame,
  createWriter: ({ config }) => (config.payload === 'decoded' ? new DecodedWriter(config) : new RawWriter()),
  ...playing,
  ...showing,
};
