import { decodeWord } from '../../../formats/decoding/decoded-words.js';
import { Rod } from '../../../formats/rod.js';
import type { CandidateTable } from '../../analysis-support.js';

const COLUMNS = ['forward', 'sector', 'bunch', 'roi', 'pt', 'charge', 'coincidenceFlags', 'innerFlags'] as const;

/** The muon candidates of a decoded payload. */
export const candidates: CandidateTable = {
  columns: COLUMNS,
  rowsOf({ rodVersion, payload }) {
    if (rodVersion !== Rod.DecodedVersion) return undefined;
    return payload
      .map(decodeWord)
      .flatMap((word) => (word.type === 'candidate' ? [COLUMNS.map((name) => word[name])] : []));
  },
};
