import type { FrontEnd } from '../front-end.js';
import type { Showing } from '../showing.js';
import { boardsIn, isDescribed } from './blocks.js';
import { hitReaderOf } from './hits.js';
import { BlockListing } from './listing.js';
import { StandPlots } from './plots/stand-plots.js';
import type { Stand } from './stand.js';

export function showingOf(stand: Stand): Showing & Pick<FrontEnd, 'describePayload'> {
  const boards = boardsIn(stand);
  return {
    // A frame's fields need not lie on the payload's words, so it is listed instead.
    describePayload: () => undefined,
    listingOf: (fragment) => (isDescribed(fragment) ? new BlockListing(fragment, boards) : undefined),
    createHitReader: () => hitReaderOf(boards),
    createFiller: (setup) => new StandPlots(boards, setup),
  };
}
