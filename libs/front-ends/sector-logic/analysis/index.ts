import { decodeWord } from '../../../formats/decoding/decoded-words.js';
import { parseLinkMasks, Rod, RodHeader } from '../../../formats/rod.js';
import { isDataWord, parseDataWord } from '../../../formats/frames/sector-logic-frame.js';
import { hex } from '../../../formats/wire.js';
import type { FrontEnd, WordFields } from '../../front-end.js';
import type { AnalysisSupport } from '../../analysis-support.js';
import { candidates } from './candidates.js';
import { SectorLogicDecoder } from './decoder.js';
import { sectorLogicPlots } from './plots.js';

const isOwn = (version: number): boolean => version === Rod.RawVersion || version === Rod.DecodedVersion;

function describeRawWord(word: number): WordFields {
  if (!isDataWord(word)) return { type: 'board', slid: word };
  const { bunchTag, address, cell } = parseDataWord(word);
  return { type: 'cell', bunchTag: hex(bunchTag, 1), address: hex(address, 2), value: hex(cell, 4) };
}

export const showing: AnalysisSupport & Pick<FrontEnd, 'describePayload'> = {
  describePayload({ rodVersion, payload }) {
    if (rodVersion === Rod.DecodedVersion) return payload.map(decodeWord);
    return rodVersion === Rod.RawVersion ? payload.map(describeRawWord) : undefined;
  },
  createPlots: sectorLogicPlots,
  createDecoder(setup, first) {
    const version = first?.header(RodHeader.Version) ?? (setup.payload === 'raw' ? Rod.RawVersion : Rod.DecodedVersion);
    return isOwn(version) ? new SectorLogicDecoder(version === Rod.RawVersion, setup) : undefined;
  },
  boardsBehindFlags(fragment) {
    if (!isOwn(fragment.header(RodHeader.Version)) || fragment.statusWords !== Rod.StatusWords) return undefined;
    return { missing: parseLinkMasks(fragment.words[fragment.status + 1]).absentLinks };
  },
  candidates,
};
