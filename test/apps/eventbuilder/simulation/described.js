/** Described boards, after the two real kinds: one with a long id and a weak mark, and one with a short id and a count. */
import { CORRUPT, L1ID, MISSING } from '../../../support/spec.js';
import { ADC, adcFrame, blockWords, HUL, hulFrame } from '../../../support/described-boards.js';
import { BOARD_FAULTS, junk, lost } from './faults.js';

const { missing, twice, echo, late } = BOARD_FAULTS;

const FAULTS = {
  missing,
  twice,
  echo,
  late,
  missedTrigger: (context) => ({ ...missing(context), isUncounted: true }),
  /** With no mark at its end, a frame that is cut takes the start of the next for its own, and is flagged. */
  cut: ({ frame, random }) => ({ bytes: frame.subarray(0, -1 - random.below(4)), ...lost, isCut: true }),
  junk: ({ frame, random }) => ({ bytes: Buffer.concat([frame, junk(random)]), flags: CORRUPT, isInOnePiece: true }),
};
const ADC_FAULTS = {
  ...FAULTS,
  l1id: ({ frameWith, trigger }) => ({ bytes: frameWith({ l1id: trigger.l1id ^ (1 << 20) }), flags: L1ID }),
};

function kitOf(name, kindOf) {
  const isAdc = (board) => kindOf(board) === 'adc';
  return {
    name,
    seeds: 25,
    faultsOf: (board) => (isAdc(board) ? ADC_FAULTS : FAULTS),
    l1idMask: name === 'adc' ? 0xffffff : 7,
    countsFrames: true,
    /** A 3-bit tag cannot show what the number has gone back to. */
    showsRestart: name !== 'hul',
    hasBcid: false,
    hasEcr: false,
    ttcShare: 0.2,
    firstNumbers: name === 'adc' ? [0, 65500, 0xffffff - 30] : [0, 5],
    farL1id: 1 << 20,
    longestGap: 3000,
    isToldAlone: (fault) => ['twice', 'junk', 'stall'].includes(fault),
    settings: (boards) => ({
      segment: 'stand',
      sourceId: 0x00670011,
      boardTypes: { adc: ADC, hul: HUL },
      kinds: Array.from({ length: boards }, (_, board) => kindOf(board)),
    }),
    frame({ ecr, l1id, data, hasTtc }, board, _, count) {
      const number = (hasTtc ? 0 : ecr * 2 ** 24) + l1id;
      return isAdc(board) ? adcFrame(number, data[board]) : hulFrame(number, count, data[board]);
    },
    payload: (_, present, results, { payload }) => {
      let at = 0;
      return results.flatMap((result, board) => {
        const flags = payload[at] & 0xffff;
        const isPresent = present.includes(board);
        const isAllowed = isPresent ? flags === (result.flags ?? 0) : flags & MISSING;
        const words = blockWords(
          board,
          isAllowed ? flags : -1,
          isPresent ? (result.flags & L1ID ? result.bytes : result.frame) : undefined,
        );
        at += words.length;
        return words;
      });
    },
    absentMask: ({ status }) => status[1],
    orbit: ({ status }) => status[2],
  };
}

export const adcKit = kitOf('adc', () => 'adc');
export const hulKit = kitOf('hul', () => 'hul');
export const mixedKit = kitOf('mixed', (board) => (board % 2 === 0 ? 'adc' : 'hul'));
