/** What the readout master and its apps say to each other. No event data pass this way. */
import type { KnownNames } from '../../base/network/names.js';
import type { Answer } from '../../base/pending-calls.js';
import type { Program } from '../programs.js';
import type { Config } from '../../schema/config.js';
import type { FileChecksum } from '../../run-record/run-summary.js';
import type { RunType } from '../../formats/rod.js';
import type { MarkedRange } from '../../run-record/ledger/event-ranges.js';
import type { Loss, OutputName, RunPosition } from '../../run-record/ledger/loss.js';
import type { Message } from '../../runtime/log/message.js';
import type { Spill } from '../../quantities/scaler-values.js';
import type { TapOrder } from '../../analysis/live/sample-ring.js';
import type { ReplacedValues } from '../../sitcp/registers/setting.js';

/** What every app is told first. */
export interface AppSetup {
  name: string;
  config: Config;
  loggerAddress: string;
  counters: { descriptor: number; valueCount: number };
  /** The links that the app reads or writes, with their rings' files in the `processes` layout. */
  rings: { link: number; descriptor?: number }[];
  /** For the builder: the file of the ring that samples go into. */
  samples?: number;
}

export interface LoggerOrder {
  path: string;
  showsOnTerminal: boolean;
  isRestart: boolean;
}

export interface LoggerApi {
  open(order: LoggerOrder): Promise<void>;
}

export interface ConnectOrder {
  timeoutMs: number;
  /** What the master has looked up. */
  names: KnownNames;
  /** Only these links, each with a new connection. */
  anew?: number[];
  /** These links are tried, but neither waited for nor told of. */
  unawaited?: number[];
}

export interface CollectorApi {
  /** Resolves to a description of each link that could not be connected in time. Those are tried on and on. */
  connect(order: ConnectOrder): Promise<string[]>;
  disconnect(): void;
}

/** Whether the rings still have what had come after the last checkpoint. */
export type RingFate = 'withRings' | 'withoutRings';

export interface RunOrder {
  runNumber: number;
  directory: string;
  runType: RunType;
  eventLimit?: number;
  spillLimit?: number;
  /** Like `eventLimit`, but the spill that is then under way is finished. */
  softEventLimit?: number;
  /** Indices into the configuration's links. */
  removedLinks: number[];
  /** The number of the run's last file, if a segment comes back into a partition's run. Or else 0. */
  filesBefore: number;
  /** What has come before the start is discarded, until these links are quiet. Without it, nothing is. */
  quietLinks?: number[];
  /** Since when the triggers have been held. A link whose ring is still empty has been quiet for that long. */
  heldSinceMs?: number;
  /** The run goes on from the last one's last trigger. */
  followsOn?: RingFate;
  /** An earlier builder died as it began the run, before its first checkpoint. */
  isRetry?: boolean;
  /** What to put back if the master dies. */
  replaced: ReplacedValues[];
  /** Set if the run began earlier than now. */
  startedAtMs?: number;
  /** Set when an earlier builder began the run. Its checkpoint is in the counter block. */
  resume?: RingFate;
  /** The ROS had read all that that builder counted. */
  hasRosAll?: boolean;
}

/** A drain that keeps moving may take this many times `stopTimeoutMs`. */
export const STOP_DEADLINE_FACTOR = 12;

export interface DrainOrder {
  /** Whether a busy line or the boards' stop steps have seen to that. */
  triggersStopped: boolean;
  /** The boards go on, for a run that is to follow. With `cutsAtOnce`, that one takes whatever has yet to come. */
  isFollowed: boolean;
  cutsAtOnce: boolean;
  /** A series ends early, so what was waiting for its next runs goes into this one. */
  passesLimit?: boolean;
}

export interface BuilderApi {
  /** Resolves to a description of the ROS if it could not be connected in time. It is tried on and on. */
  connect(order: ConnectOrder): Promise<string[]>;
  disconnect(): void;
  start(order: RunOrder): Promise<void>;
  /** Before a planned restart. Resolves to whether the ROS has read all that was sent, and nothing more. */
  leaveRos(): Promise<boolean>;
  setRemovedLinks(links: number[]): void;
  /** These links' counters are reset while the triggers pause, so their next frames are of the next trigger. */
  beginAgain(links: number[]): void;
  /** The boards that were left going have been stopped after all. */
  noteBoardsStopped(): void;
  /** These are about to be set for a run, and must be put back if the master dies. */
  noteReplaced(replaced: ReplacedValues[]): void;
  selectSamples(taps: TapOrder[]): void;
  /** The run has reached its limit as soon as no spill is under way. */
  endWithSpill(): void;
  drain(options: DrainOrder): Promise<void>;
  /** By the time that it resolves, the builder has told of all that it has lost, and its counters are final. */
  closeOutputs(options: DrainOrder): Promise<void>;
}

/** Where a ring's fill stands against the busy thresholds. */
export type RingLevel = 'low' | 'between' | 'high';

/** What keeps the builder from its work. */
export type StallCause = 'xoff' | 'fileFailed' | 'rosFailed' | 'ttcSilent';

/** What the builder has for the run's account. */
export type AccountNotice =
  | { kind: 'loss'; loss: Loss }
  | { kind: 'marks'; ranges: MarkedRange[]; upToEvent: number }
  | { kind: 'spill'; spill: Spill }
  | { kind: 'fileBegun'; fileNumber: number; after: RunPosition; firstL1id: number }
  | { kind: 'fileClosed'; checksum: FileChecksum }
  | { kind: 'fileRemoved'; fileNumber: number };

export type Notice =
  | { kind: 'ringLevel'; link: number; level: RingLevel }
  /** `lostBecause` is set if the connection has ended by itself. */
  | { kind: 'linkOpen'; link: number; isOpen: boolean; lostBecause?: string }
  /** The first bytes of a connection have come. */
  | { kind: 'linkData'; link: number }
  | { kind: 'stallCauses'; stallCauses: StallCause[]; advice?: Partial<Record<OutputName, string>> }
  | { kind: 'eventLimitReached' }
  | AccountNotice
  | { kind: 'message'; message: Message };

export function isAccountNotice(notice: Notice): notice is AccountNotice {
  return ['loss', 'marks', 'spill', 'fileBegun', 'fileClosed', 'fileRemoved'].includes(notice.kind);
}

export interface Request {
  app: string;
  id: number;
  method: string;
  argument: unknown;
}

export type Report = Answer | { notice: Notice };

/** The first message to a process that has more apps as threads. */
export interface ThreadPlan {
  threads: { name: string; program: Program }[];
  linkCount: number;
  ringBytes: number;
}
