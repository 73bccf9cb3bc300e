import type { MessageBoard } from './message-board.js';
import type { StartOptions, Status } from './reports.js';
import type { Command } from './state-machine.js';

export const DEFAULT_CONTROL_PORT = 8080;

/** What the control port drives. */
export interface Controller {
  readonly messages: MessageBoard;
  /** Where the run database is. */
  readonly directory: string;
  status(): Status;
  /** Resolves once the command is done. Commands wait for each other. */
  command(command: Command, options?: StartOptions): Promise<void>;
  forceBusy(isForced: boolean): Promise<void>;
  setLinkRemoved(name: string, isRemoved: boolean): Promise<void>;
  restart(): Promise<void>;
}
