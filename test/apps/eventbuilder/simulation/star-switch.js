import { halvesToWire, sealed, STAR_SWITCH } from '../../../libs/front-ends/frames.js';
import { CORRUPT } from '../../../support/spec.js';
import { BOARD_FAULTS, isMisnumbered, lost } from './faults.js';
import { sectorLogicKit } from './sector-logic.js';

/** The address and bits of each cell. One slave board, number 3 on input 0, has them all. */
const cellsOf = (trigger, board) => trigger.data[board].map((word, address) => [address, word & 0xff]);

function frame(trigger, board, id = board + 1) {
  const cells = cellsOf(trigger, board).map(([address, bits]) => 0x8000 + (address << 8) + bits);
  const slaveBoard = [0x4370, ((trigger.l1id & 0xf) << 12) + trigger.bcid, 0x6000, 0, ...cells];
  return halvesToWire(sealed([0x0800 + (id << 7), 1, ...slaveBoard, ...(cells.length % 2 ? [0xdf00] : []), 0xfca0]));
}

function hitsOf(trigger, board, id, isOk) {
  const base = (isOk ? 0x80400300 : 0x00400300) + (id << 17);
  return cellsOf(trigger, board).flatMap(([address, bits]) =>
    [0, 1, 2, 3, 4, 5, 6, 7].filter((bit) => bits & (1 << bit)).map((bit) => base + 152 - 8 * address + bit),
  );
}

/** An XOR cannot show that a half of 0 is lost, so that is no fault which could be found. */
function slip(context) {
  const result = BOARD_FAULTS.slip(context);
  const xorOf = (bytes) => bytes.reduce((sum, byte) => sum ^ byte);
  const isUnseen = result.bytes.length === context.frame.length - 2 && xorOf(result.bytes) === xorOf(context.frame);
  return isUnseen ? slip(context) : result;
}

const FAULTS = {
  ...BOARD_FAULTS,
  slip,
  checksum: ({ frame }) => ({ bytes: frame.map((byte, at) => (at === frame.length - 4 ? ~byte : byte)), ...lost }),
  id: ({ frameWith }) => ({ bytes: frameWith({ boardId: 15 }), flags: CORRUPT, boardId: 15 }),
};

export const starSwitchKit = {
  ...sectorLogicKit,
  name: 'star-switch',
  seeds: 20,
  faultsOf: () => FAULTS,
  l1idMask: 0xf,
  ttcShare: 1,
  farL1id: 8,
  /** With few bunches, four bits cannot tell one fault from another. */
  fills: ['random'],
  settings: () => STAR_SWITCH,
  frame,
  payload(trigger, present, results) {
    const hits = present.flatMap((board) =>
      hitsOf(trigger, board, results[board].boardId ?? board + 1, !isMisnumbered(results[board])),
    );
    return [0x02000000 + hits.length, ...hits];
  },
  absentMask: ({ status }) => status[2],
  orbit: ({ status }) => status[4],
};
