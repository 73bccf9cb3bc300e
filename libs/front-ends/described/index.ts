import { boardsOf, isTtc } from '../../schema/links.js';
import { Described } from '../../formats/frames/board-description.js';
import type { Kind } from '../kind.js';
import { DescribedFormat } from './format.js';
import { DescribedKernel } from './kernel.js';
import { playingOf } from './emulation/index.js';
import { showingOf } from './analysis/index.js';
import { DESCRIBED, layoutsOf, type Stand } from './stand.js';
import { tagsOf } from './tags.js';
import { BlockWriter } from './writer.js';

export function describedKind(stand: Stand): Kind {
  const layouts = layoutsOf(stand);
  const hasTtc = stand.links.some(isTtc);
  const formats = layouts.map((layout) => new DescribedFormat(layout, hasTtc));
  const tags = tagsOf(layouts);
  return {
    name: DESCRIBED,
    formatOf: (board) => formats[board],
    countsStraightOn: true,
    // Each frame is padded to a whole word.
    maxPayloadWords: Described.MaxEventBytes / 4 + Described.MaxBoards * (Described.BlockHeaderWords + 1),
    createWriter: () => new BlockWriter(tags, layouts),
    createKernel: ({ config }, _, workspace) =>
      new DescribedKernel(boardsOf(config.links), formats, tags, hasTtc, workspace),
    ...playingOf(stand),
    ...showingOf(stand),
  };
}
