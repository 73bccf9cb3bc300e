import { boardWords, toWire } from '../../../support/spec.js';
import { decodeBoard } from '../../../support/decoder.js';
import { SECTOR_LOGIC_FAULTS } from './faults.js';

/** What the simulation needs to know of a front end. */
export const sectorLogicKit = {
  name: 'sector-logic',
  faultsOf: () => SECTOR_LOGIC_FAULTS,
  l1idMask: 0xfff,
  hasBcid: true,
  hasEcr: true,
  showsRestart: true,
  /** Of the runs, the share with a TTC link. The others begin at one of `firstNumbers`. */
  ttcShare: 0.85,
  firstNumbers: [0, 0xfff - 30],
  /** A bit of the L1ID that, flipped, makes a frame fit no nearby trigger. */
  farL1id: 0x800,
  longestGap: 3000,
  /** Whether a crate of one link can know of this fault. */
  isToldAlone: (name) => ['twice', 'junk', 'padding', 'stall', 'footer', 'count', 'slid'].includes(name),
  settings: () => ({}),
  frame: (trigger, board, boardId = board + 1) => toWire(boardWords(trigger, boardId, trigger.data[board])),
  payload: (trigger, present, results) =>
    present.flatMap((board) => [results[board].boardId ?? board + 1, ...trigger.data[board]]),
  absentMask: ({ status }) => status[1],
  orbit: ({ status }) => status[2],
};

/** Every third board is a forward one, and a board's sector is twice its place among those of its kind. */
function placeOf(board) {
  const forwardBefore = Math.floor(board / 3);
  return board % 3 === 2
    ? { kind: 'forward', sector: 2 * forwardBefore }
    : { kind: 'endcap', sector: 2 * (board - forwardBefore) };
}

export const decodedKit = {
  ...sectorLogicKit,
  name: 'decoded',
  seeds: 20,
  settings: () => ({ payload: 'decoded' }),
  payload: ({ data, bcid }, present) => present.flatMap((board) => decodeBoard(data[board], placeOf(board), bcid)),
};
