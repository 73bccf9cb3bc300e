import { decodeWord } from '../../formats/decoded-words.js';
import { Rod } from '../../formats/rod.js';
import { isDataWord, parseDataWord } from '../../formats/sector-logic-frame.js';
import { hex } from '../../formats/wire.js';
import type { FrontEnd, WordFields } from '../front-end.js';
import type { Showing } from '../showing.js';
import { candidates } from './candidates.js';
import { SectorLogicHistograms } from './histograms.js';
import { hitReaderOf } from './hits.js';

function describeRawWord(word: number): WordFields {
  if (!isDataWord(word)) return { type: 'board', slid: word };
  const { bunchTag, address, cell } = parseDataWord(word);
  return { type: 'cell', bunchTag: hex(bunchTag, 1), address: hex(address, 2), value: hex(cell, 4) };
}

export const showing: Showing & Pick<FrontEnd, 'describePayload'> = {
  describePayload({ rodVersion, payload }) {
    if (rodVersion === Rod.DecodedVersion) return payload.map(decodeWord);
    return rodVersion === Rod.RawVersion ? payload.map(describeRawWord) : undefined;
  },
  createFiller: ({ config }) => new SectorLogicHistograms(config),
  createHitReader: hitReaderOf,
  candidates,
};
