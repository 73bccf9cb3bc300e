import { Described } from '../../formats/frames/board-description.js';
import { FLAG_NAMES } from '../../formats/rod.js';

function indexed<Name extends string>(names: readonly Name[]): Record<Name, number> {
  return Object.fromEntries(names.map((name, index) => [name, index])) as Record<Name, number>;
}

function named<Name extends string>(index: Record<Name, number>, values: Float64Array): Record<Name, number> {
  return Object.fromEntries(Object.entries<number>(index).map(([name, at]) => [name, values[at]])) as typeof index;
}

/** Names the values of a counter block: some for the app, then a row for each link. */
class CounterLayout<AppField extends string, LinkField extends string> {
  readonly app: Record<AppField, number>;
  readonly link: Record<LinkField, number>;

  constructor(
    private readonly appFields: readonly AppField[],
    private readonly linkFields: readonly LinkField[],
  ) {
    this.app = indexed(appFields);
    this.link = indexed(linkFields);
  }

  valueCount(linkCount: number): number {
    return this.appFields.length + linkCount * this.linkFields.length;
  }

  row(values: Float64Array, link: number): Float64Array {
    return values.subarray(this.valueCount(link), this.valueCount(link + 1));
  }

  /** What follows the last link's row. */
  rest(values: Float64Array, linkCount: number): Float64Array {
    return values.subarray(this.valueCount(linkCount));
  }

  readApp(values: Float64Array): Record<AppField, number> {
    return named(this.app, values);
  }

  readLink(values: Float64Array, link: number): Record<LinkField, number> {
    return named(this.link, this.row(values, link));
  }
}

export const FAULT_KINDS = [
  'bcidMismatch',
  'l1idMismatch',
  'missing',
  'late',
  'stray',
  'damaged',
  'tooLong',
  'junk',
  'wrongBoard',
  'badData',
  'doubtful',
  'dropped',
] as const;
export type FaultKind = (typeof FAULT_KINDS)[number];

/** A counter for each of the errors that a board's description names, in their order. */
export const BOARD_ERRORS = Array.from({ length: Described.MaxErrors }, (_, nth) => `error${nth}` as const);

/** How the builder treats a link. */
export const enum LinkStanding {
  Live,
  /** Not waited for, and flagged as missing, until one of its frames fits a trigger. */
  Dropped,
  /** Taken out by the operator: its data are discarded, and fragments show it as disabled. */
  Removed,
}

/**
 * What a restarted builder must know of a link. `origin` (what its ids count from) and `nextCount` (its next frame
 * count) are stored plus 1, or as 0 if unknown. `framesMissed` is the number of frames that it owes.
 */
export const LINK_MEMORY = [
  'standing',
  'origin',
  'nextCount',
  'isAdrift',
  'framesMissed',
  'l1idOffset',
  'aheadBy',
  'isReset',
  'suspectedSlip',
] as const;

/** What becomes of the bytes that the builder takes from a ring. Each is counted by itself, so their sum is a check. */
export const BYTE_FATES = ['builtBytes', 'paddingBytes', 'discardedBytes', 'staleBytes', 'leftoverBytes'] as const;

/** What a link can be marked with in an event. Its counter row ends with an event count for each. */
export const MARKS = [...FLAG_NAMES, 'removed'] as const;

/** The builder's counters are also its checkpoint: they are published only once the outputs have all they count. */
export const BUILDER_COUNTERS = new CounterLayout(
  [
    'runNumber',
    'events',
    'flaggedEvents',
    ...FLAG_NAMES,
    'builtBytes',
    'buildMs',
    'outputMs',
    'hasTriggers',
    // 1 if `lastL1id` is that of an earlier run of the series until this one has an event.
    'followsEvents',
    'firstL1id',
    'lastL1id',
    'fileEvents',
    'fileNumber',
    'bytesInFile',
    'crcOfFile',
    'eventsInFile',
    'fileBytes',
    'rejectedEvents',
    'prescaledEvents',
    'rosEvents',
    'rosReadEvents',
    'rosReadL1id',
  ],
  [
    'position',
    ...LINK_MEMORY,
    'takenBytes',
    ...BYTE_FATES,
    ...FAULT_KINDS,
    ...BOARD_ERRORS,
    ...MARKS.map((mark) => `${mark}Events` as const),
  ],
);

export const COLLECTOR_COUNTERS = new CounterLayout([], ['receivedBytes', 'reads', 'usedBytes', 'connections']);
