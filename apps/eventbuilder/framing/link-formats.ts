import { boardsOf, isTtc } from '../../../libs/schema/links.js';
import type { LinkConfig } from '../../../libs/schema/config.js';
import { scanTtcFrame } from '../../../libs/formats/frames/ttc-frame.js';
import type { LinkFormat } from '../../../libs/front-ends/builder-support.js';
import type { Kind } from '../../../libs/front-ends/kind.js';
import { wordFormat } from '../../../libs/front-ends/word-format.js';

/** Each link's frame format. The TTC link is framed like a board, with the 32-bit extended L1ID as its id. */
export function formatsOf(links: readonly LinkConfig[], kind: Kind): LinkFormat[] {
  const boards = boardsOf(links);
  return links.map((link) => (isTtc(link) ? wordFormat(scanTtcFrame, 32) : kind.formatOf(boards.indexOf(link))));
}
