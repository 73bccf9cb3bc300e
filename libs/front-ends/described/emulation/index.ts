import { boardsOf, isTtc } from '../../../schema/links.js';
import type { LinkConfig } from '../../../schema/config.js';
import type { FrameLayout } from '../../../formats/frames/described-frame.js';
import type { EmulatedBoardTraits, EmulationSupport } from '../../emulation/support.js';
import { faultsOf } from './faults.js';
import { DescribedModel } from './model.js';
import { frameBytesOf } from './patterns.js';
import { layoutsOf, type Stand } from '../stand.js';

/** Limits on the emulator's default rate: a load that any PC can take, whatever the boards. */
const USUAL_MOST = { rateHz: 10_000, framesPerSecond: 200_000, bytesPerSecond: 20e6 };

function usualRateHz(layouts: FrameLayout[], occupancy: number): number {
  const eventBytes = layouts.reduce((sum, layout) => sum + frameBytesOf(layout, occupancy), 0);
  const { rateHz, framesPerSecond, bytesPerSecond } = USUAL_MOST;
  const mostHz = Math.min(rateHz, framesPerSecond / layouts.length, bytesPerSecond / eventBytes);
  const decade = 10 ** Math.floor(Math.log10(mostHz));
  return decade * Math.floor(mostHz / decade);
}

function playedBoardOf(link: LinkConfig, links: readonly LinkConfig[], layouts: FrameLayout[]): EmulatedBoardTraits {
  const boards = boardsOf(links);
  const layout = layouts[boards.indexOf(link)];
  const others = layouts.filter((_, board) => boards[board].enabled && boards[board] !== link);
  const sharedTags = new Set(others.flatMap(({ tags }) => [...tags.keys()]));
  if (links.some(isTtc)) sharedTags.add('bcid');
  return {
    id: link.id ?? 0,
    findsItsPlace: (layout.eventId ?? layout.frameCount) !== undefined,
    faults: faultsOf(layout, { hasId: link.id !== undefined, sharedTags }),
  };
}

export function playingOf(stand: Stand): EmulationSupport {
  const layouts = layoutsOf(stand);
  return {
    player: {
      occupancy: 0.01,
      rateHzAt: (occupancy) => usualRateHz(layouts, occupancy),
      isLhcBoard: false,
      boardOf: (link, links) => playedBoardOf(link, links, layouts),
      modelOf: (links, occupancy, seed, hasBeam) => new DescribedModel(links, layouts, occupancy, seed, hasBeam),
    },
  };
}
