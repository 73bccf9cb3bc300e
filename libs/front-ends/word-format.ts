import { OVERLAP_BYTES } from '../ring/ring-memory.js';
import type { LinkFormat } from './builder-support.js';

/** The format of the TTC link and of the boards on its timing: words with pad words in between, an L1ID and a BCID. */
export function wordFormat(scan: LinkFormat['scan'], l1idBits: number): LinkFormat {
  return {
    scan,
    l1idBits,
    countBits: 0,
    hasBcid: true,
    startsAnywhere: false,
    hasPadWords: true,
    maxBytes: OVERLAP_BYTES,
    hasEndMark: true,
  };
}
