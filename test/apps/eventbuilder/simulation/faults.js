/** What can go wrong with one frame, and what the table of faults asks of a builder then. */
import { BCID, CORRUPT, L1ID, MISSING, OVERFLOW } from '../../../support/spec.js';

export const lost = { isAbsent: true, flags: MISSING | CORRUPT };
export const isMisnumbered = ({ flags }) => (flags & (BCID | L1ID)) !== 0;
const join = (...parts) => Buffer.concat(parts);

/** No header of any front end, and no pad word, can come about among these bytes. */
export const junk = (random) =>
  Buffer.from(Array.from({ length: 1 + random.below(200) }, () => 0x20 + random.below(0x40)));

function without(frame, at, count) {
  return join(frame.subarray(0, at), frame.subarray(at + count));
}

/**
 * Each is given the good frame, `frameWith` to make one with other ids, and `random`. `flags` are those that may be set,
 * of which at least one must be.
 */
export const BOARD_FAULTS = {
  bcid: ({ frameWith, trigger }) => ({ bytes: frameWith({ bcid: (trigger.bcid + 1) % 3564 }), flags: BCID }),
  l1id: ({ frameWith, trigger, farL1id }) => ({ bytes: frameWith({ l1id: trigger.l1id ^ farL1id }), flags: L1ID }),
  bothIds: ({ frameWith, trigger, farL1id }) => ({
    bytes: frameWith({ l1id: trigger.l1id ^ farL1id, bcid: (trigger.bcid + 2) % 3564 }),
    ...lost,
  }),
  missing: () => ({ bytes: Buffer.alloc(0), isAbsent: true, flags: MISSING }),
  twice: ({ frame }) => ({ bytes: join(frame, frame) }),
  echo: ({ lastFrame }) => ({ bytes: lastFrame, isAbsent: true, flags: MISSING }),
  late: ({ frame, random }) => ({
    bytes: Buffer.alloc(0),
    later: { frame, by: 1 + random.below(4) },
    isAbsent: true,
    flags: MISSING,
  }),
  cut: ({ frame, random }) => ({ bytes: frame.subarray(0, 1 + random.below(frame.length - 4)), ...lost }),
  slip: ({ frame, random }) => ({
    bytes: without(frame, random.below(frame.length - 3), 1 + random.below(3)),
    ...lost,
  }),
  footer: ({ frame }) => ({ bytes: join(frame.subarray(0, -2), Buffer.of(0x11, 0x22)), ...lost }),
  nearL1id: ({ frameWith, trigger, random }) => ({
    bytes: frameWith({ l1id: (trigger.l1id + random.pick([1, -1])) & 0xffffff }),
    flags: L1ID,
  }),
  junk: ({ frame, random }) => ({ bytes: join(junk(random), frame) }),
  padding: ({ frame, random }) => ({ bytes: join(Buffer.alloc(4 * random.below(365), 0xde), frame) }),
};

export const SECTOR_LOGIC_FAULTS = {
  ...BOARD_FAULTS,
  count: ({ frame }) => ({ bytes: join(frame.subarray(0, -4), Buffer.of(0x01, 0x0f, 0xd0, 0xe0)), ...lost }),
  long: ({ frame }) => ({
    bytes: join(frame.subarray(0, 8), Buffer.alloc(4 * 4094, Buffer.of(0, 0xf4, 1, 0)), frame.subarray(8)),
    isAbsent: true,
    flags: OVERFLOW | MISSING | CORRUPT,
  }),
  slid: ({ frameWith }) => ({ bytes: frameWith({ boardId: 99 }), flags: CORRUPT, boardId: 99 }),
};

const ttcLost = { isAbsent: true, flags: CORRUPT };
const wrongBit =
  (field, lowest, bits) =>
  ({ frameWith, trigger, random }) => ({
    bytes: frameWith({ [field]: trigger[field] ^ (1 << (lowest + random.below(bits))) }),
    ...ttcLost,
  });

const believed =
  (field) =>
  ({ frameWith, trigger }) => {
    const says = { [field]: trigger[field] ^ 4 };
    return { bytes: frameWith(says), says };
  };

const TTC_FAULTS = {
  missing: () => ({ bytes: Buffer.alloc(0), ...ttcLost }),
  cut: ({ frame, random }) => ({ bytes: frame.subarray(0, 1 + random.below(18)), ...ttcLost }),
  slip: ({ frame, random }) => ({ bytes: without(frame, 2 + random.below(15), 1 + random.below(3)), ...ttcLost }),
  twice: BOARD_FAULTS.twice,
  junk: BOARD_FAULTS.junk,
  padding: BOARD_FAULTS.padding,
  lowL1id: wrongBit('l1id', 0, 12),
  highL1id: wrongBit('l1id', 12, 12),
  ecrCount: wrongBit('ecr', 0, 8),
  // No other link has these, so the fragment can only have what the frame says.
  orbit: believed('orbit'),
  type: believed('type'),
};

export const ttcFaultsOf = ({ hasBcid }) => ({ ...TTC_FAULTS, bcid: hasBcid ? BOARD_FAULTS.bcid : believed('bcid') });
