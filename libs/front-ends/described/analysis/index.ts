import { FLAG_NAMES } from '../../../formats/rod.js';
import type { FrontEnd } from '../../front-end.js';
import type { AnalysisSupport } from '../../analysis-support.js';
import { blocksOf, boardsIn, isDescribed } from '../blocks.js';
import { DescribedDecoder } from './decoder.js';
import { BlockListing } from './listing.js';
import type { Stand } from '../stand.js';

export function showingOf(stand: Stand): AnalysisSupport & Pick<FrontEnd, 'describePayload'> {
  const boards = boardsIn(stand);
  return {
    // A frame's fields need not lie on the payload's words, so it is listed instead.
    describePayload: () => undefined,
    listingOf: (fragment) => (isDescribed(fragment) ? new BlockListing(fragment, boards) : undefined),
    createDecoder: ({ areFramesChecked }, first) =>
      boards.length > 0 && (!first || isDescribed(first))
        ? new DescribedDecoder(
            boards.map(({ reader }) => reader),
            areFramesChecked,
          )
        : undefined,
    boardsBehindFlags(fragment) {
      if (!isDescribed(fragment)) return undefined;
      const { blocks } = blocksOf(fragment);
      const positionsWith = (bit: number): number[] =>
        blocks.flatMap(({ position, flags }) => (flags & (1 << bit) ? position : []));
      return Object.fromEntries(FLAG_NAMES.map((flag, bit) => [flag, positionsWith(bit)]));
    },
  };
}
