import { MDT, mdtWords } from '../../../libs/front-ends/frames.js';
import { toWire } from '../../../support/spec.js';
import { BOARD_FAULTS, isMisnumbered, lost } from './faults.js';
import { sectorLogicKit } from './sector-logic.js';

/** Two TDCs share the hits. */
const tdcsOf = (trigger, board) =>
  [0, 1].map((tdc) =>
    trigger.data[board].filter((_, at) => at % 2 === tdc).map((word) => 0x40000000 + (tdc << 24) + (word & 0x7fffff)),
  );

const isErrorWord = (word) => word >>> 24 === 0x91;

const FAULTS = {
  ...BOARD_FAULTS,
  count: ({ frame }) => ({ bytes: frame.map((byte, at) => (at === frame.length - 2 ? byte + 1 : byte)), ...lost }),
};

export const mdtKit = {
  ...sectorLogicKit,
  name: 'mdt',
  seeds: 20,
  faultsOf: () => FAULTS,
  settings: () => MDT,
  frame: (trigger, board) => toWire(mdtWords(trigger, tdcsOf(trigger, board))),
  /** Each faulty link must have an error word. Which errors it names depends on what the fault has left of the frame. */
  payload(trigger, present, results, { payload }) {
    const links = present.flatMap((board) => {
      const hits = tdcsOf(trigger, board).flat();
      return hits.length > 0 ? [0x18000000 + board, ...hits] : [];
    });
    const errors = [...trigger.data.keys()]
      .filter((board) => !present.includes(board) || isMisnumbered(results[board]))
      .map((board) => payload.find((word) => isErrorWord(word) && (word & 0xfff) === board));
    const words = [0x80000000 + trigger.l1id, ...links, ...errors];
    return [...words, 0xf0000000 + words.length + 1];
  },
};
