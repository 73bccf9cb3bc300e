import { boardWords, toWire } from '../support/spec.js';
import { SECTOR_LOGIC_FAULTS } from './faults.js';

/** What the simulation needs to know of a front end. */
export const sectorLogicKit = {
  name: 'sector-logic',
  faults: SECTOR_LOGIC_FAULTS,
  /** A bit of the L1ID that, flipped, makes a frame fit no nearby trigger. */
  farL1id: 0x800,
  longestGap: 3000,
  settings: () => ({}),
  frame: (trigger, board, boardId = board + 1) => toWire(boardWords(trigger, boardId, trigger.data[board])),
  payload: (trigger, present, boardIds) =>
    present.flatMap((board) => [boardIds[board] ?? board + 1, ...trigger.data[board]]),
  absentMask: ({ status }) => status[1],
  orbit: ({ status }) => status[2],
};
