import { decodeWord } from '../../formats/decoded-words.js';
import { Rod } from '../../formats/rod.js';
import { isDataWord, parseDataWord, scanSectorLogicFrame } from '../../formats/sector-logic-frame.js';
import { hex } from '../../formats/wire.js';
import { SECTOR_LOGIC } from '../catalog.js';
import type { FrontEnd, WordFields } from '../front-end.js';
import { DecodedWriter, RawWriter } from './writer.js';

function describeRawWord(word: number): WordFields {
  if (!isDataWord(word)) return { type: 'board', slid: word };
  const { bunchTag, address, cell } = parseDataWord(word);
  return { type: 'cell', bunchTag: hex(bunchTag, 1), address: hex(address, 2), value: hex(cell, 4) };
}

export const sectorLogic: FrontEnd = {
  name: SECTOR_LOGIC,
  l1idBits: 12,
  scan: scanSectorLogicFrame,
  createWriter: ({ config }) => (config.payload === 'decoded' ? new DecodedWriter(config) : new RawWriter()),
  describePayload({ rodVersion, payload }) {
    if (rodVersion === Rod.DecodedVersion) return payload.map(decodeWord);
    return rodVersion === Rod.RawVersion ? payload.map(describeRawWord) : undefined;
  },
};
