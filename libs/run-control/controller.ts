import type { Archive } from './archive.js';
import type { AlarmsConfig } from '../schema/alarms.js';
import type { SampleFilter } from '../analysis/live/sample-ring.js';
import type { LinkRegisters } from '../sitcp/registers/setting.js';
import type { MessageBoard } from '../runtime/log/message-board.js';
import type { SpyBatch, StartOptions, Status } from './status.js';
import type { Remote } from '../base/pending-calls.js';
import type { PlotApi } from '../analysis/live/quality.js';
import type { LoggerHost } from '../processes/supervision/logger-host.js';
import type { Command } from './state-machine.js';

export const DEFAULT_CONTROL_PORT = 8080;

/** What the control port drives. */
export interface Controller {
  readonly messages: MessageBoard;
  readonly logging: Pick<LoggerHost, 'files' | 'fileProblem'>;
  /** The records of the runs. */
  readonly archive: Archive;
  /** The alarms and the registers are from the configuration as it was last read. */
  readonly alarms: AlarmsConfig | undefined;
  readonly registers: LinkRegisters[];
  status(): Status;
  /** Resolves once the command is done. Commands wait for each other. */
  command(command: Command, options?: StartOptions): Promise<void>;
  forceBusy(isForced: boolean): Promise<void>;
  setLinkRemoved(name: string, isRemoved: boolean): Promise<void>;
  restart(): Promise<void>;
  /** Takes these links, or all, through their steps again. */
  setUp(order: { links?: string[] }): Promise<void>;
  /** Hears of registers that another program has written, for the run's record. Only a segment's master does. */
  noteWritten?(link: string, values: Record<string, number | string>): void;
  /** At the root of a partition, those of one segment, or of all. */
  plots(segment?: string): Remote<PlotApi>;
  /** Throws a refusal where there are no events to spy on. */
  readonly spies: Spies;
  setSegmentExcluded(name: string, isExcluded: boolean): Promise<void>;
}

export interface Spies {
  addSpy(filter: SampleFilter): Promise<number>;
  pollSpy(id: number): Promise<SpyBatch>;
  removeSpy(id: number): void;
}
