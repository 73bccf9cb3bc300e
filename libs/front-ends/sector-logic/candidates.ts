import { decodeWord } from '../../formats/decoded-words.js';
import { Rod } from '../../formats/rod.js';
import type { Candidates } from '../showing.js';

const COLUMNS = ['forward', 'sector', 'bunch', 'roi', 'pt', 'charge', 'coincidenceFlags', 'innerFlags'] as const;

/** The muon candidates of a decoded payload. */
export const candidates: Candidates = {
  columns: COLUMNS,
  rowsOf({ rodVersion, payload }) {
    if (rodVersion !== Rod.DecodedVersion) return undefined;
    return payload
      .map(decodeWord)
      .flatMap((word) => (word.type === 'candidate' ? [COLUMNS.map((name) => word[name])] : []));
  },
};
