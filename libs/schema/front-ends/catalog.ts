/** What the configuration must know of the built-in front ends, without loading them. */
import { wordAmong } from '../../base/text/words.js';
import { Described } from '../../formats/frames/board-description.js';

export const SECTOR_LOGIC = 'sector-logic';
export const DESCRIBED = 'described';
export const DEFAULT_FRONT_END = SECTOR_LOGIC;

/** The `kind` of a link whose front end has only one. */
export const PLAIN_BOARD = 'board';

/** The limit for a front end that is written in code: each board has a bit in a 32-bit mask. */
export const MAX_BOARDS = 32;

interface Limits {
  maxBoards: number;
  maxPayloadWords: number;
}

interface Summarised {
  frontEnd: string;
  payload: string;
  boardTypes?: object;
}

interface BuiltIn extends Partial<Limits> {
  /** The `frontEndOptions` that it knows. All are true or false, and false by default. */
  options: string[];
  /** On sides A and C, for the source ids of `srod init` and `srod demo`. Sector Logic's follow from the segment. */
  subdetectors?: Record<'A' | 'C', number>;
  /** What `srod check` says in place of its name. */
  summaryOf?(config: Summarised): string;
}

const USUAL_LIMITS: Limits = { maxBoards: MAX_BOARDS, maxPayloadWords: 1 << 16 };

/** The limits for described boards. Each board's block has a header, and is padded to a whole word. */
export const WIDEST_LIMITS: Limits = {
  maxBoards: Described.MaxBoards,
  maxPayloadWords: Described.MaxEventBytes / 4 + Described.MaxBoards * (Described.BlockHeaderWords + 1),
};

export const BUILT_IN_FRONT_ENDS: Readonly<Partial<Record<string, BuiltIn>>> = Object.assign(
  Object.create(null) as object,
  {
    [SECTOR_LOGIC]: { maxBoards: 16, options: [], summaryOf: ({ payload }) => `${payload} payload` },
    'star-switch': { maxBoards: 12, options: ['rawBlock'], subdetectors: { A: 0x67, C: 0x68 } },
    mdt: { options: ['transparent'], subdetectors: { A: 0x61, C: 0x62 } },
    [DESCRIBED]: {
      ...WIDEST_LIMITS,
      options: [],
      summaryOf: ({ boardTypes = {} }) => `described as ${Object.keys(boardTypes).join(', ')}`,
    },
  } satisfies Record<string, BuiltIn>,
);

/** The front ends that a user asks for by name. Described boards are implied by the links' kinds. */
export const NAMED_FRONT_ENDS = Object.keys(BUILT_IN_FRONT_ENDS).filter((name) => name !== DESCRIBED);

/** The name of the built-in front end that matches, ignoring case. Anything else is returned unchanged. */
export function frontEndNamed(nameOrPath: string): string {
  return wordAmong(Object.keys(BUILT_IN_FRONT_ENDS), nameOrPath) ?? nameOrPath;
}

export function defaultFrontEndOf({ boardTypes }: { boardTypes?: object }): string {
  return boardTypes ? DESCRIBED : DEFAULT_FRONT_END;
}

export function limitsOfFrontEnd(frontEnd: string): Limits {
  return { ...USUAL_LIMITS, ...BUILT_IN_FRONT_ENDS[frontEnd] };
}

export function summaryOfFrontEnd(config: Summarised): string {
  return BUILT_IN_FRONT_ENDS[config.frontEnd]?.summaryOf?.(config) ?? config.frontEnd;
}

export function isModulePath(frontEnd: string): boolean {
  return /\/|\.[cm]?js$/.test(frontEnd);
}
