/** The crates that `srod init` and `srod demo` make up. */
import { resolve } from 'node:path';
import { SrodError } from '../../libs/base/errors.js';
import { LOOPBACK } from '../../libs/base/network/net.js';
import { loadBoardType } from '../../libs/config/board-types.js';
import { parseConfig } from '../../libs/config/load.js';
import type { Config } from '../../libs/schema/config.js';
import { widthOf } from '../../libs/formats/frames/bit-field.js';
import { type KnownSegment, SEGMENT_SOURCE_IDS } from '../../libs/formats/rod.js';
import {
  BUILT_IN_FRONT_ENDS,
  DEFAULT_FRONT_END,
  isModulePath,
  PLAIN_BOARD,
} from '../../libs/schema/front-ends/catalog.js';
import type { Kind } from '../../libs/front-ends/kind.js';
import { loadFrontEnd } from '../../libs/front-ends/load.js';
import type { LinkSeed } from '../../libs/front-ends/emulation/support.js';

const DEFAULT_BOARDS = 4;
/** The fewest among which one board can be outvoted. */
const DEFAULT_DESCRIBED_BOARDS = 3;

export const KNOWN_SEGMENTS = Object.keys(SEGMENT_SOURCE_IDS) as KnownSegment[];

export interface CrateFlags {
  frontEnd: string;
  boardType?: string[];
  boards?: number;
  ttc?: boolean;
}

export interface UsualCrate extends Pick<Config, 'frontEnd' | 'sourceId' | 'boardTypes'> {
  links: LinkSeed[];
  /** If the crate is one of the endcap's: which, and what a configuration says of its kind's own keys. */
  endcap?: { segment: KnownSegment; keyLines: string };
  /** By board type: the shipped name or the path that it was given as. */
  typeSources?: Record<string, string>;
}

type Draft = Omit<UsualCrate, 'frontEnd'> & { frontEnd?: string };

const numbered = (name: string, number: number): string => `${name}-${String(number).padStart(2, '0')}`;

/** Each segment is another module: of its side's subdetector, or else of none. */
function sourceIdOf(segment: KnownSegment, frontEnd = ''): number {
  const subdetector = BUILT_IN_FRONT_ENDS[frontEnd]?.subdetectors?.[segment[0] as 'A' | 'C'];
  return subdetector ? (subdetector << 16) | Number(segment[1]) : KNOWN_SEGMENTS.indexOf(segment) + 1;
}

function describedCrate(
  sources: string[],
  segment: KnownSegment,
  count = Math.max(DEFAULT_DESCRIBED_BOARDS, sources.length),
): Draft {
  if (count < sources.length)
    throw new SrodError(`--boards is ${count}, fewer than the ${sources.length} board types.`);
  const types = sources
    .map((source) => loadBoardType(source))
    .map(({ name, description }, index, all) => {
      const isTaken = all.findIndex((other) => other.name === name) < index;
      return { name: isTaken ? `${name}-${index + 1}` : name, description };
    });
  const links = Array.from({ length: count }, (_, board): LinkSeed => {
    const { name, description } = types[board % types.length];
    const number = 1 + Math.floor(board / types.length);
    const { boardId } = description;
    const hasId = boardId && number < 2 ** widthOf(boardId);
    return { name: numbered(name, number), kind: name, id: hasId ? number : undefined };
  });
  return {
    sourceId: sourceIdOf(segment),
    links,
    boardTypes: Object.fromEntries(types.map(({ name, description }) => [name, description])),
    typeSources: Object.fromEntries(types.map(({ name }, index) => [name, sources[index]])),
  };
}

function frontEndCrate(kind: Kind, { frontEnd, boards }: CrateFlags, segment: KnownSegment): Draft {
  const { name, emulation, hasBoardIds = true, segmentCrates } = kind;
  if (segmentCrates) {
    const links = segmentCrates.boardsOf(segment).slice(0, boards);
    if (boards && links.length < boards) throw new SrodError(`A segment of ${name} has only ${links.length} boards.`);
    const endcap = { segment, keyLines: segmentCrates.keyLines };
    return { frontEnd, sourceId: SEGMENT_SOURCE_IDS[segment], links, endcap };
  }
  return {
    frontEnd: isModulePath(frontEnd) ? resolve(frontEnd) : frontEnd,
    sourceId: sourceIdOf(segment, frontEnd),
    links: Array.from({ length: boards ?? emulation?.boardCount ?? DEFAULT_BOARDS }, (_, board) => ({
      name: numbered(name, board + 1),
      kind: PLAIN_BOARD,
      id: hasBoardIds ? board + 1 : undefined,
    })),
  };
}

/** Makes up a crate that is a valid configuration. In a partition, each link's name tells its segment. */
export async function usualCrateOf(
  given: Partial<CrateFlags>,
  segment: KnownSegment,
  isInPartition = false,
): Promise<UsualCrate> {
  const flags = { frontEnd: DEFAULT_FRONT_END, ...given };
  const draft = flags.boardType
    ? describedCrate(flags.boardType, segment, flags.boards)
    : frontEndCrate(await loadFrontEnd(flags.frontEnd), flags, segment);
  const inSegment = (link: LinkSeed): LinkSeed => (isInPartition ? { ...link, name: `${segment}-${link.name}` } : link);
  const boards = draft.endcap ? draft.links : draft.links.map(inSegment);
  const links = (flags.ttc ?? !flags.boardType) ? [inSegment({ name: 'ttc', kind: 'ttc' }), ...boards] : boards;
  const { frontEnd, sourceId, boardTypes } = draft;
  const placed = links.map((link, index) => ({ ...link, host: LOOPBACK, port: index + 1, rbcpPort: index + 1 }));
  const config = parseConfig({ frontEnd, sourceId, boardTypes, links: placed }, '.', () => 'These boards do not fit');
  return { ...draft, links, frontEnd: config.frontEnd, boardTypes: config.boardTypes };
}

export function endcapCrates(flags: Partial<CrateFlags>, count = KNOWN_SEGMENTS.length): Promise<UsualCrate[]> {
  return Promise.all(KNOWN_SEGMENTS.slice(0, count).map((segment) => usualCrateOf(flags, segment, count > 1)));
}
