/** What the configuration must know of the built-in front ends, without loading them. */
export const SECTOR_LOGIC = 'sector-logic';

/** Of any front end: each has a bit in a 32-bit mask. */
export const MAX_BOARDS = 32;

interface BuiltIn {
  maxBoards: number;
  /** The `frontEndOptions` that it knows. All are true or false, and false by default. */
  options: string[];
  /** For `srod init` and `srod demo`. Sector Logic's follows from the segment. */
  sourceId?: number;
}

export const BUILT_IN_FRONT_ENDS: Readonly<Partial<Record<string, BuiltIn>>> = Object.assign(
  Object.create(null) as object,
  {
    [SECTOR_LOGIC]: { maxBoards: 16, options: [] },
    'star-switch': { maxBoards: 12, options: ['rawBlock'], sourceId: 0x00670001 },
    mdt: { maxBoards: MAX_BOARDS, options: ['transparent'], sourceId: 0x00610001 },
  },
);

export function isModulePath(frontEnd: string): boolean {
  return /\/|\.[cm]?js$/.test(frontEnd);
}
