/** What the readout master and its apps say to each other. No event data pass this way. */
import type { Answer } from '../base/pending-calls.js';
import type { Config } from '../config/schema.js';
import type { Message } from '../log/message.js';
import type { ActiveSelection } from '../quality/sample-ring.js';

export type Role = 'collector' | 'eventbuilder' | 'logger' | 'readout-master';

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

export interface LoggerApi {
  open(options: { path: string; showsOnTerminal: boolean }): void;
}

export interface CollectorApi {
  /** Resolves to a description of each link that could not be connected in time. Those are tried on and on. */
  connect(options: { timeoutMs: number }): Promise<string[]>;
  disconnect(): void;
}

export interface RunOrder {
  runNumber: number;
  directory: string;
  eventLimit?: number;
  /** Indices into the configuration's links. */
  removedLinks: number[];
  /** Set when an earlier builder began the run. Its checkpoint is in the counter block. */
  resume?: 'withRings' | 'withoutRings';
}

/** A drain that keeps moving may take this many times `stopTimeoutMs`. */
export const STOP_DEADLINE_FACTOR = 12;

export interface DrainResult {
  /** Events that were built, but that an output never took. */
  givenUp: { file: number; ros: number };
  /** Why not. */
  reasons: { file?: string; ros?: string };
}

export interface BuilderApi {
  /** Resolves to a description of the ROS if it could not be connected in time. It is tried on and on. */
  connect(options: { timeoutMs: number }): Promise<string[]>;
  disconnect(): void;
  start(order: RunOrder): Promise<void>;
  setRemovedLinks(links: number[]): void;
  selectSamples(selections: ActiveSelection[]): void;
  drain(options: { triggersStopped: boolean }): Promise<DrainResult>;
  closeOutputs(): Promise<void>;
}

/** Where a ring's fill stands against the busy thresholds. */
export type RingLevel = 'low' | 'between' | 'high';

/** What keeps the builder from its work. */
export type Hindrance = 'xoff' | 'fileFailed' | 'rosFailed' | 'ttcSilent';

export type Notice =
  | { kind: 'ringLevel'; link: number; level: RingLevel }
  | { kind: 'linkOpen'; link: number; isOpen: boolean }
  | { kind: 'hindrances'; hindrances: Hindrance[] }
  | { kind: 'eventLimitReached' }
  | { kind: 'numbersSkipped'; afterL1id: number; resumedL1id: number }
  | { kind: 'frontEndFailed'; problem: string }
  | { kind: 'message'; message: Message };

export interface Request {
  app: string;
  id: number;
  method: string;
  argument: unknown;
}

export type Report = Answer | { notice: Notice };

/** The first message to a process whose apps are threads. */
export interface ThreadPlan {
  threads: { name: string; entry: string }[];
  linkCount: number;
  ringBytes: number;
}
