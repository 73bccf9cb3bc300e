/** What a cluster says of itself, as JSON. Other programs rely on these names. */
import type { FaultKind } from '../counters/layouts.js';
import type { FlagName, RunType } from '../formats/rod.js';
import type { Stand } from '../front-ends/described/stand.js';
import type { Absence, EventRange } from '../ledger/event-ranges.js';
import type { LossCause, OutputName } from '../ledger/loss.js';
import type { Plot } from '../plots/plot.js';
import type { Command, State } from './state-machine.js';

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
  /** In a run's record, by name: what was read back from the link's registers as the run began. */
  registers?: Record<string, number>;
  /** What is wrong with its steps or its register port, if anything. */
  registerProblem?: string;
}

export interface WatchedRegister {
  name: string;
  /** `raw` times the register's `scale`. */
  value: number;
  unit?: string;
  raw: number;
  /** What `raw` should be, if the register has a value. */
  expected?: number;
}

export type LinkState = 'up' | 'down' | 'dropped' | 'removed' | 'disabled';

export interface LinkStatus extends LinkCounts {
  kind: string;
  address: string;
  state: LinkState;
  /** From 0 to 1. */
  ringFill: number;
  /** Like the segment's rates: the events that have its data, and its bytes that are built or discarded. */
  rateHz?: number;
  bytesPerSecond?: number;
  watched?: WatchedRegister[];
}

export type Role = 'collector' | 'eventbuilder' | 'logger' | 'readout-master';

export interface AppStatus {
  name: string;
  role: Role;
  /** Threads share their process's. Null while the app is down. */
  pid: number | null;
  restarts: number;
  /** Of the app's own thread, since its last start. */
  cpuSeconds: number;
}

/** The disk under `directory`. */
export interface DiskStatus {
  /** Null while it is not known. */
  freeBytes: number | null;
  /** Until it is full, at the rate at which the run writes. Null if that writes nothing. */
  secondsLeft: number | null;
  /** That it is running out of room. */
  warning: string | null;
  /** That it does not answer, or would not take a run's record. */
  error: string | null;
}

export interface Status {
  segment: string;
  state: State;
  /** The transition under way, if any. */
  transition: string | null;
  /** Why the last command failed, or what has broken for good. */
  error: string | null;
  commands: Command[];
  /** What is odd in the configuration file, and that it had changed between CONFIGURE and the last START. */
  configWarnings?: string[];
  /** What the current or the last run has lost, or has in doubt. It will not end `clean` with this. */
  problem: string | null;
  /** Of the current run, or else of the last. Null before the first. */
  runNumber: number | null;
  runSeconds: number;
  /** Of the run under way, or else the configuration's. */
  runType?: RunType;
  /** Those at which the run under way stops by itself. */
  limits?: Pick<StartOptions, 'events' | 'durationSeconds' | 'bytes'>;
  /** How many runs are to follow this one by themselves. */
  runsLeft?: number | 'endless';
  events: number;
  flaggedEvents: number;
  flags: Record<FlagName, number>;
  /** Of the ROB fragments built. */
  bytes: number;
  rateHz: number;
  bytesPerSecond: number;
  busy: boolean;
  busyCauses: string[];
  /** For how long triggers have been wanted and busy on, without a break. */
  busyForSeconds?: number;
  /** The time in this run with busy on: in all, and for each cause. Causes can overlap. */
  busySeconds: number;
  busySecondsByCause: Record<string, number>;
  /** Why the busy line does not work, if it does not. */
  busyLineError: string | null;
  /** One that has failed has `advice` on how to mend it. */
  outputs: { name: OutputName; state: 'ok' | 'xoff' | 'failed'; events: number; advice?: string }[];
  disk: DiskStatus;
  links: LinkStatus[];
  apps: AppStatus[];
  /** Only at the root of a partition, where the rest sums up these. */
  segments?: SegmentStatus[];
}

export interface SegmentStatus {
  name: string;
  excluded: boolean;
  reachable: boolean;
  /** What keeps an included segment from taking part, if anything does. */
  problem: string | null;
  /** The last that was heard. */
  status: Status | null;
}

/** From the samples of the current or the last run. */
export interface Quality {
  sampledEvents: number;
  missedSamples: number;
  /** When the histograms were last reset in this run, if they were. */
  resetAt?: string;
  plots: Plot[];
  /** The latest first, each word with its meaning. */
  flagged: { extendedL1id: number; flags: FlagName[]; words: string[] }[];
}

export interface SpyBatch {
  /** ROB fragments in base64. */
  robs: string[];
  /** Since the last batch. */
  missed: number;
  /** For described boards, in a spy's first batch: the links' names and kinds, and the descriptions. */
  stand?: Stand;
}

/**
 * - `clean`: every trigger that any link bore witness to is in every output once, and the files are safely on disk.
 * - `incomplete`: stopped, but something is lost or in doubt.
 * - `aborted`: the builder or the master died, and the files were closed afterwards.
 */
export type RunEnding = 'running' | 'clean' | 'incomplete' | 'aborted';

/** Where events are missing, or may be. Early records have only the time and the ids. */
export interface Gap {
  time: string;
  cause?: LossCause;
  /** Set if only this output lacks them, and in a partition's record, whose they are. */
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
  /** Without its folder. */
  name: string;
  sizeBytes: number;
  /** Of the whole file, as zlib has it. Null for a file of over 4 GiB that was closed after a crash. */
  crc32: number | null;
  /** The number that its first event has in the run. */
  firstEvent: number;
}

export interface SetUp {
  time: string;
  links: string[];
  afterEvent: number;
  /** Why it failed, if it did. */
  problem: string | null;
}

/** A value that a register has for one run. */
export interface Setting {
  register: string;
  value: number;
  /** By default, all that have the register. */
  links?: string[];
}

export interface RunSummary {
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
  /** Events that reached at least one output. */
  events: number;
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
  setting?: Setting;
  /** The run that this one follows on from, with no trigger between them. */
  followsRun?: number;
  gaps: Gap[];
  /** The links that events were built without, and which link caused which flag. Early records lack these two. */
  absences?: Absence[];
  flagRanges?: FlagRange[];
  /** Only for a partition, where the rest sums up these. */
  segments?: RunSummary[];
}

export const MAX_COMMENT_LENGTH = 2000;

export interface StartOptions {
  /** By default, one more than the highest that was used. */
  runNumber?: number;
  /** The run stops by itself after this many events, after this time, or soon after this many bytes of fragments. */
  events?: number;
  durationSeconds?: number;
  bytes?: number;
  /** How many runs to take. Each begins when the one before has reached a limit. */
  runs?: number | 'endless';
  /** It is made before the run, and taken back after it. */
  setting?: Setting;
  comment?: string;
  /** By default, the configuration's. */
  runType?: RunType;
  /** @internal Another run is to follow this one, or this one follows the last. The boards go on between the two. */
  isFollowed?: boolean;
  /** @internal */
  followsOn?: boolean;
  /** @internal The run is a partition's and under way, so its number may have been used here before a crash. */
  isRejoining?: boolean;
  /** @internal The partition that has started it. */
  partition?: string;
}
