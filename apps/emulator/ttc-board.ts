import type { PlayedBoard } from '../../libs/front-ends/playing.js';
import { AT_CONNECTION, FAULTS } from './faults/fault-plan.js';

const ON_TTC = [
  ...['missing', 'duplicate', 'cut', 'slip', 'slip-byte', 'footer', 'junk', 'stall', 'silent', 'close'],
  ...AT_CONNECTION,
];
const REFUSAL = `the TTC link has only ${ON_TTC.join(', ')}`;

export const TTC_BOARD: PlayedBoard = {
  id: 0,
  findsItsPlace: true,
  faults: Object.fromEntries(Object.keys(FAULTS).flatMap((name) => (ON_TTC.includes(name) ? [] : [[name, REFUSAL]]))),
};
