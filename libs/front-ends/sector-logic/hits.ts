import { boardsOf } from '../../config/links.js';
import type { Config } from '../../config/schema.js';
import { decodeWord } from '../../formats/decoded-words.js';
import { parseLinkMasks, Rod, RodHeader } from '../../formats/rod.js';
import { isDataWord, parseDataWord } from '../../formats/sector-logic-frame.js';
import type { HitReader } from '../showing.js';
import { boardsBySector, sectorKeyOf } from './sectors.js';

export function hitReaderOf({ links }: Pick<Config, 'links'>): HitReader {
  const [boards, boardOfSector] = [boardsOf(links), boardsBySector(links)];
  return (fragment, visit) => {
    const payload = fragment.words.subarray(fragment.payload, fragment.payload + fragment.payloadWords);
    if (fragment.header(RodHeader.Version) === Rod.DecodedVersion) {
      for (const word of payload) {
        const fields = decodeWord(word);
        visit(boardOfSector[sectorKeyOf(fields.forward, fields.sector)], word >>> 0, fields);
      }
      return;
    }
    // A board may send another's SLID, so its place among those that gave data says which it is.
    const { absentLinks, disabledLinks } = parseLinkMasks(fragment.words[fragment.status + 1]);
    const present = [...boards.keys()].filter(
      (board) => !absentLinks.includes(board) && !disabledLinks.includes(board),
    );
    let place = -1;
    for (const word of payload) {
      if (!isDataWord(word)) place++;
      else {
        const { bunchTag, address, cell } = parseDataWord(word);
        visit(present[place], word >>> 0, { type: 'cell', bunch: bunchTag >> 2, bunchTag, address, value: cell });
      }
    }
  };
}
