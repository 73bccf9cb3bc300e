/** What a cluster says of itself, as JSON. Other programs rely on these names. */
import type { SpySamples } from '../analysis/live/quality.js';
import type { LinkCounts, RunSummary } from '../run-record/run-summary.js';
import type { RegisterSetting } from '../sitcp/registers/setting.js';
import type { AppStatus } from '../processes/roles.js';
import type { Conditions } from '../schema/conditions.js';
import type { FlagName, RunType } from '../formats/rod.js';
import type { Stand } from '../front-ends/described/stand.js';
import type { SpillRecord } from '../quantities/scaler-values.js';
import type { OutputName } from '../run-record/ledger/loss.js';
import type { Command, State } from './state-machine.js';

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
  /** The fraction of the link's ring that is in use, from 0 to 1. */
  ringFill: number;
  /** The rate of events that have this link's data, and of its bytes that are built or discarded. */
  rateHz?: number;
  bytesPerSecond?: number;
  watched?: WatchedRegister[];
  /** Set if it holds a dead connection, or has sent nothing since it lost one. It says what to do. */
  connectionProblem?: string;
}

/** The disk under `directory`. */
export interface DiskStatus {
  /** Null while it is not known. */
  freeBytes: number | null;
  /** The time until the disk is full, at the rate at which the run writes. Null if that writes nothing. */
  secondsLeft: number | null;
  /** Set if the disk is running out of room. */
  warning: string | null;
  /** Set if the disk does not answer, or would not take a run's record. */
  error: string | null;
}

/** A scaler's increase in a second, in the last spill and in the run. Null where it has no value. */
export type ScalerStatus = Record<'rate' | 'spill' | 'run', number | null>;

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
  /** The number of the current run, or else of the last. Null before the first. */
  runNumber: number | null;
  runSeconds: number;
  /** The last run that has ended here, and whether it stopped by itself. */
  lastRun?: Pick<RunSummary, 'runNumber' | 'ending' | 'events'> & { isAtLimit: boolean };
  /** The type of the current run, or else the configuration's. */
  runType?: RunType;
  /** The limits at which the current run stops by itself. */
  limits?: Pick<StartOptions, 'events' | 'durationSeconds' | 'bytes' | 'spills'>;
  /** How many runs are to follow this one by themselves. */
  runsLeft?: number | 'endless';
  events: number;
  /** Only with `select`: how many of the events it has left out of the files. */
  rejected?: number;
  /** Only with `scalers`. At the root of a partition, each name has its segment's before it, as in `A1/accepted`. */
  scalers?: Record<string, ScalerStatus>;
  /** Only with `spill`: how many have ended in this run, and whether one is under way. */
  spills?: { ended: number; isOn: boolean; last: SpillRecord | null };
  flaggedEvents: number;
  flags: Record<FlagName, number>;
  /** The total size of the ROB fragments built. */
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
  /** An output that has failed has `advice` on how to fix it. */
  outputs: { name: OutputName; state: 'ok' | 'xoff' | 'failed'; events: number; advice?: string }[];
  disk: DiskStatus;
  links: LinkStatus[];
  apps: AppStatus[];
  /** Only at the root of a partition, where the other fields are totals over these. */
  segments?: SegmentStatus[];
}

export interface SegmentStatus {
  name: string;
  excluded: boolean;
  reachable: boolean;
  /** What keeps an included segment from taking part, if anything does. */
  problem: string | null;
  /** The last status that the segment sent. */
  status: Status | null;
}

export interface SpyBatch extends SpySamples {
  /** For described boards, in a spy's first batch: the links' names and kinds, and the descriptions. */
  stand?: Stand;
}

export interface StartOptions {
  /** By default, one more than the highest that was used. */
  runNumber?: number;
  /** The run stops by itself after this many events, after this time, or soon after this many bytes of fragments. */
  events?: number;
  durationSeconds?: number;
  bytes?: number;
  /** It stops when this many spills have ended. */
  spills?: number;
  /** How many runs to take. Each begins when the one before has reached a limit. */
  runs?: number | 'endless';
  /** A register value that is set before the run, and restored after it. */
  setting?: RegisterSetting;
  comment?: string;
  /** By name, for the run's record. */
  conditions?: Conditions;
  /** By default, the configuration's. */
  runType?: RunType;
  /** @internal Another run is to follow this one, or this one follows the last. The boards go on between the two. */
  isFollowed?: boolean;
  /** @internal */
  followsOn?: boolean;
  /** @internal The run is a partition's and under way, so its number may have been used here before a crash. */
  isRejoining?: boolean;
  /** @internal The partition that has started the run. */
  partition?: string;
}
