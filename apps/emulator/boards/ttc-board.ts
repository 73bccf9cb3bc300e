import type { EmulatedBoardTraits } from '../../../libs/front-ends/emulation/support.js';
import { AT_CONNECTION, FAULTS } from '../faults/fault-plan.js';

const ON_TTC = [
  ...['missing', 'duplicate', 'cut', 'slip', 'slip-byte', 'footer', 'junk', 'stall', 'silent', 'close'],
  ...AT_CONNECTION,
];
const REFUSAL = `the TTC link has only ${ON_TTC.join(', ')}`;

export const TTC_BOARD: EmulatedBoardTraits = {
  id: 0,
  findsItsPlace: true,
  faults: Object.fromEntries(Object.keys(FAULTS).flatMap((name) => (ON_TTC.includes(name) ? [] : [[name, REFUSAL]]))),
};
