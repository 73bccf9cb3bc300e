import { boardsOf } from '../../../schema/links.js';
import type { EmulationSupport } from '../../emulation/support.js';
import { faults } from './faults.js';
import { SectorLogicModel } from './model.js';
import { boardsOfSegment } from '../segment-boards.js';

export const playing: EmulationSupport = {
  player: {
    occupancy: 0.01,
    isLhcBoard: true,
    isLight: true,
    boardOf: ({ slid = 0 }) => ({ id: slid, findsItsPlace: true, faults }),
    modelOf: (links, occupancy, seed) => new SectorLogicModel(boardsOf(links), occupancy, seed),
  },
  segmentCrates: {
    boardsOf: boardsOfSegment,
    keyLines: "payload: decoded # the Run-3 words that Athena reads; or raw: the boards' words unchanged",
  },
};
