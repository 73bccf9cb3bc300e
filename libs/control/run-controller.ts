import { EventEmitter } from 'node:events';
import { reasonOf } from '../base/errors.js';
import { SerialQueue } from '../base/serial-queue.js';
import type { Log } from '../log/log.js';
import type { LoggerHost } from '../supervision/logger-host.js';
import type { MessageBoard } from './message-board.js';
import type { RunSummary, StartOptions } from './reports.js';
import { type Command, isInRun, planCommand, type State, stateAfter, type Transition } from './state-machine.js';

interface RunControllerEvents {
  runEnded: [RunSummary];
  /** No run can go on, and it takes an operator to mend that. */
  broken: [string];
}

/** What a segment's master and a partition's root have in common: they walk the state machine, one command at a time. */
export abstract class RunController extends EventEmitter<RunControllerEvents> {
  state: State = 'NONE';
  protected readonly queue = new SerialQueue();
  protected transition: Transition | null = null;
  protected error: string | null = null;
  protected pendingShutdowns = 0;
  private durationTimer?: NodeJS.Timeout;

  constructor(readonly logging: LoggerHost) {
    super();
  }

  get log(): Log {
    return this.logging.log;
  }

  get messages(): MessageBoard {
    return this.logging.messages;
  }

  async command(command: Command, options: StartOptions = {}): Promise<void> {
    if (command === 'SHUTDOWN') this.pendingShutdowns++;
    try {
      await this.queue.run(() => this.execute(command, options));
    } finally {
      if (command === 'SHUTDOWN') this.pendingShutdowns--;
    }
  }

  /** Like STOP, but no error if the run has stopped by the time it is this command's turn. */
  stopRun(isStillDue = (): boolean => true): Promise<void> {
    return this.queue.run(async () => (isInRun(this.state) && isStillDue() ? this.execute('STOP', {}) : undefined));
  }

  /** Lets go of everything that would keep the process alive. */
  abstract close(): Promise<void>;

  protected abstract make(transition: Transition, options: StartOptions): Promise<void>;

  protected stopByItself(isStillDue: () => boolean): void {
    this.stopRun(isStillDue).catch((error) => this.emit('broken', reasonOf(error)));
  }

  /** Replaces any earlier time limit. */
  protected stopAfter(seconds: number | undefined, isStillDue: () => boolean): void {
    clearTimeout(this.durationTimer);
    if (seconds !== undefined)
      this.durationTimer = setTimeout(() => this.stopByItself(isStillDue), Math.max(0, 1000 * seconds)).unref();
  }

  protected async execute(command: Command, options: StartOptions): Promise<void> {
    for (const transition of planCommand(this.state, command)) {
      this.transition = transition;
      try {
        await this.make(transition, options);
      } catch (error) {
        this.error = `${transition} failed: ${reasonOf(error)}`;
        this.logging.reportFailure(transition === 'CONNECT' ? 'cannotConnect' : 'transitionFailed', this.error, error);
        throw error;
      } finally {
        this.transition = null;
      }
      this.error = null;
      this.state = stateAfter(transition);
      this.log.write('LOG', 'state', `${transition}: the state is ${this.state}.`);
    }
  }
}
