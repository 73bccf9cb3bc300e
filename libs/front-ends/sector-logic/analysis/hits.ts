import type { Config } from '../../../schema/config.js';
import { decodeWord } from '../../../formats/decoding/decoded-words.js';
import { Rod, RodHeader } from '../../../formats/rod.js';
import { parseDataWord } from '../../../formats/frames/sector-logic-frame.js';
import type { HitReader } from '../../analysis-support.js';
import { forEachRawBoard } from '../raw-payload.js';
import { boardsBySector, sectorKeyOf } from '../sectors.js';

export function hitReaderOf({ links }: Pick<Config, 'links'>): HitReader {
  const boardOfSector = boardsBySector(links);
  return (fragment, visit) => {
    const payload = fragment.words.subarray(fragment.payload, fragment.payload + fragment.payloadWords);
    if (fragment.header(RodHeader.Version) === Rod.DecodedVersion) {
      for (const word of payload) {
        const fields = decodeWord(word);
        visit(boardOfSector[sectorKeyOf(fields.forward, fields.sector)], word >>> 0, fields);
      }
      return;
    }
    forEachRawBoard(fragment, (board, cells) => {
      for (const word of cells) {
        const { bunchTag, address, cell } = parseDataWord(word);
        visit(board, word >>> 0, { type: 'cell', bunch: bunchTag >> 2, bunchTag, address, value: cell });
      }
    });
  };
}
