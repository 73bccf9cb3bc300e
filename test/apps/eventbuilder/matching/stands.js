/** What the boards of a stand put into their frames. */
const SECTOR_LOGIC = { ids: { l1idBits: 12 } };
const FULL = { ...SECTOR_LOGIC, bcidOf: (trigger) => (trigger * 997) % 3563 };
const TWO_BUNCHES = { ...SECTOR_LOGIC, bcidOf: (trigger) => [1, 1786][(0x9d2c5680 >>> (trigger % 31)) & 1] };
const PULSES = { ...SECTOR_LOGIC, bcidOf: () => 1234 };
const NO_BCID = { ids: { l1idBits: 16 } };
const HUL = { ids: { l1idBits: 3, countBits: 16 } };

export const STANDS = { FULL, TWO_BUNCHES, PULSES, NO_BCID, HUL };
