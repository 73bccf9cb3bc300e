/** What a cluster says of itself, as JSON. Other programs rely on these names. */
import type { Role } from '../cluster/protocol.js';
import type { FaultKind } from '../counters/layouts.js';
import type { FlagName, RunType } from '../formats/rod.js';
import type { Stand } from '../front-ends/described/stand.js';
import type { Plot } from '../plots/plot.js';
import type { Command, State } from './state-machine.js';

/** A link's figures for the current or the last run. */
export interface LinkCounts {
  name: string;
  receivedBytes: number;
  /** Junk, and frames that could not be used. */
  discardedBytes: number;
  /** What came before START, while busy was held. */
  staleBytes: number;
  /** What was still in the ring at the end of the run. */
  leftoverBytes: number;
  faults: Record<FaultKind, number>;
}

export type LinkState = 'up' | 'down' | 'dropped' | 'removed' | 'disabled';

export interface LinkStatus extends LinkCounts {
  kind: string;
  address: string;
  state: LinkState;
  /** From 0 to 1. */
  ringFill: number;
}

export interface AppStatus {
  name: string;
  role: Role;
  /** Threads share their process's. Null while the app is down. */
  pid: number | null;
  restarts: number;
  /** Of the app's own thread, since its last start. */
  cpuSeconds: number;
}

export interface Status {
  segment: string;
  state: State;
  /** The transition under way, if any. */
  transition: string | null;
  /** Why the last command failed, or what has broken for good. */
  error: string | null;
  commands: Command[];
  /** Of the current run, or else of the last. Null before the first. */
  runNumber: number | null;
  runSeconds: number;
  events: number;
  flaggedEvents: number;
  flags: Record<FlagName, number>;
  /** Of the ROB fragments built. */
  bytes: number;
  rateHz: number;
  bytesPerSecond: number;
  busy: boolean;
  busyCauses: string[];
  /** The time in this run with busy on: in all, and for each cause. Causes can overlap. */
  busySeconds: number;
  busySecondsByCause: Record<string, number>;
  /** Why the busy line does not work, if it does not. */
  busyLineError: string | null;
  outputs: { name: 'file' | 'ros'; state: 'ok' | 'xoff' | 'failed'; events: number }[];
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
 * - `clean`: stopped, with every event in every output.
 * - `incomplete`: stopped, but an output was given up or could not be closed, or a front end failed.
 * - `aborted`: the builder or the master died, and the files were closed afterwards.
 */
export type RunEnding = 'running' | 'clean' | 'incomplete' | 'aborted';

/** Triggers that went by while the dataflow process, or the whole segment, was down. */
export interface Gap {
  time: string;
  /** The extended L1IDs of the events on either side, or null if there is none or it is not known. */
  afterL1id: number | null;
  resumedL1id: number | null;
}

export interface RunSummary {
  runNumber: number;
  segment: string;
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
  outputs: { name: 'file' | 'ros'; events: number; givenUpEvents: number }[];
  files: string[];
  links: LinkCounts[];
  restarts: { time: string; app: string; reason: string }[];
  gaps: Gap[];
  /** Only for a partition, where the rest sums up these. */
  segments?: RunSummary[];
}

export const MAX_COMMENT_LENGTH = 2000;

export interface StartOptions {
  /** By default, one more than the highest that was used. */
  runNumber?: number;
  /** The run stops by itself after this many events, or after this time. */
  events?: number;
  durationSeconds?: number;
  comment?: string;
  /** @internal The run is a partition's and under way, so its number may have been used here before a crash. */
  isRejoining?: boolean;
}
