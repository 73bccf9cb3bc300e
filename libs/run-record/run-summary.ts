/** A run's record, as JSON. Other programs rely on these names. */
import type { FaultKind } from '../runtime/counters/layouts.js';
import type { RunConditions } from '../schema/conditions.js';
import type { FlagName, RunType } from '../formats/rod.js';
import type { RegisterSetting } from '../sitcp/registers/setting.js';
import type { Absence, EventRange } from './ledger/event-ranges.js';
import type { LossCause, OutputName } from './ledger/loss.js';

/** A link's figures for the current or the last run. */
export interface LinkCounts {
  name: string;
  /** In a run's record, the sum of the five below. */
  receivedBytes: number;
  /** Frames that went into events, and pad words. Early records lack these two. */
  builtBytes?: number;
  paddingBytes?: number;
  /** Junk, and frames that could not be used. */
  discardedBytes: number;
  /** What came before START, while busy was held. */
  staleBytes: number;
  /** What was still in the ring at the end of the run. */
  leftoverBytes: number;
  faults: Record<FaultKind, number>;
  /** By name: the frames in which the board reported each of its description's `errors`. They count as `badData` too. */
  errors?: Record<string, number>;
  /** In a run's record, by name: what the link's registers had as the run began. A block is hexadecimal digits. */
  registers?: Record<string, number | string>;
  /** What is wrong with its steps or its register port, if anything. */
  registerProblem?: string;
}

/**
 * - `clean`: every trigger that any link has shown is in every output once, and the files are safely on disk.
 * - `incomplete`: stopped, but something is lost or in doubt.
 * - `aborted`: the builder or the master died, and the files were closed afterwards.
 */
export type RunEnding = 'running' | 'clean' | 'incomplete' | 'aborted';

/** Where events are missing, or may be. Early records have only the time and the ids. */
export interface Gap {
  time: string;
  cause?: LossCause;
  /** `output` is set if only that one lacks the events. In a partition's record, `segment` says whose they are. */
  output?: OutputName;
  segment?: string;
  /** How many events come before it. */
  afterEvent?: number;
  /** The extended L1IDs of the events on either side, or null if there is none or it is not known. */
  afterL1id: number | null;
  resumedL1id: number | null;
}

export interface FlagRange extends EventRange {
  link: string;
  flag: FlagName;
}

export interface FileChecksum {
  /** The file's name, without its folder. */
  name: string;
  sizeBytes: number;
  /** zlib's CRC-32 of the whole file. Null for a file of over 4 GiB that was closed after a crash. */
  crc32: number | null;
  /** The number that its first event has among those of the run's files. */
  firstEvent: number;
}

export interface SetUp {
  time: string;
  links: string[];
  afterEvent: number;
  /** Why it failed, if it did. */
  problem: string | null;
}

interface BoardEvent {
  time: string;
  afterEvent: number;
  link: string;
  /** Above 1 in the last entry for a link or register that has had too many: it stands for the later ones too. */
  times: number;
}

export interface LostConnection extends BoardEvent {
  reason: string;
  reconnectedAt: string | null;
}

/** Its time and event are those at which the master learnt of it. */
export interface RegisterChange extends BoardEvent {
  register: string;
  /** Null if that is not known. */
  from: number | string | null;
  to: number | string;
}

export interface RunSummary extends RunConditions {
  runNumber: number;
  segment: string;
  /** For a segment's part in a partition's run: that partition's name. */
  partition?: string;
  runType: RunType;
  startedAt: string;
  endedAt: string | null;
  seconds: number;
  ending: RunEnding;
  /** What went wrong, unless the ending is `clean`. */
  problem: string | null;
  comment: string;
  /** Those that were replaced, the oldest first. */
  earlierComments?: { comment: string; replacedAt: string }[];
  /** Events that reached at least one output, or that `select` left out of the files. */
  events: number;
  /** Only with `select`: how many it left out. */
  rejected?: number;
  /** Only with `scalers`: each one's total, or null for a formula that has no value. */
  scalers?: Record<string, number | null>;
  /** Only with `spill`: how many there were. */
  spills?: number;
  flaggedEvents: number;
  flags: Record<FlagName, number>;
  bytes: number;
  busyFraction: number;
  busySecondsByCause: Record<string, number>;
  /** The builder's time on building, and on handing batches to the outputs. */
  builderSeconds: { build: number; output: number };
  outputs: { name: OutputName; events: number; givenUpEvents: number }[];
  files: string[];
  /** One for each file that is closed. Early records lack it, and in a partition's it is the segments' own. */
  fileChecksums?: FileChecksum[];
  links: LinkCounts[];
  restarts: { time: string; app: string; reason: string }[];
  /** Each time that boards were set up again. Early records lack it. */
  setUps?: SetUp[];
  /** Early records lack these two. */
  lostConnections?: LostConnection[];
  registerChanges?: RegisterChange[];
  setting?: RegisterSetting;
  /** The run that this one follows on from. Any trigger between the two is in a gap. */
  followsRun?: number;
  gaps: Gap[];
  /** The links that events were built without, and which link caused which flag. Early records lack these two. */
  absences?: Absence[];
  flagRanges?: FlagRange[];
  /** Never stored. Set if the run's folder is no longer in its directory, and so neither are its `files`. */
  isFolderGone?: true;
  /** Only for a partition, where the other fields are totals over these. */
  segments?: RunSummary[];
}

export const MAX_COMMENT_LENGTH = 2000;
