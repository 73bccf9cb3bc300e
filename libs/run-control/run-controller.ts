import { EventEmitter } from 'node:events';
import { reasonOf } from '../base/errors.js';
import { SerialQueue } from '../base/serial-queue.js';
import type { Log } from '../runtime/log/log.js';
import type { LoggerHost } from '../processes/supervision/logger-host.js';
import type { MessageBoard } from '../runtime/log/message-board.js';
import type { Archive } from './archive.js';
import type { StartOptions, Status } from './status.js';
import type { RunSummary } from '../run-record/run-summary.js';
import { BadRequest, checkStartOptions } from './requests.js';
import { type HookSettings, RunHooks } from './run-hooks.js';
import { nextOptionsOf, obstacleAfter, runsLeftOf } from './series.js';
import { type Command, isInRun, planCommand, type State, stateAfter, type Transition } from './state-machine.js';

interface RunControllerEvents {
  runEnded: [RunSummary];
  /** No run can go on until an operator steps in. */
  broken: [string];
}

/** What a segment's master and a partition's root have in common: they walk the state machine, one command at a time. */
export abstract class RunController extends EventEmitter<RunControllerEvents> {
  state: State = 'NONE';
  configWarnings: string[] = [];
  /** Called after an operator's START, but not after those within a series. No other command waits for it. */
  afterStart?: (options: StartOptions) => Promise<void>;
  lastStart?: StartOptions;
  protected readonly queue = new SerialQueue();
  protected readonly hooks: RunHooks;
  protected transition: Transition | null = null;
  protected error: string | null = null;
  protected pendingShutdowns = 0;
  /** Set while a run is being stopped for its limit. */
  protected isAtLimit = false;
  protected lastEnding: Status['lastRun'];
  private durationTimer?: NodeJS.Timeout;
  abstract readonly archive: Archive;
  private lastRun?: RunSummary;
  private hasBeforeRun = false;

  constructor(readonly logging: LoggerHost) {
    super();
    this.hooks = new RunHooks(logging.log);
  }

  get log(): Log {
    return this.logging.log;
  }

  get messages(): MessageBoard {
    return this.logging.messages;
  }

  async command(command: Command, options: StartOptions = {}): Promise<void> {
    if (command === 'START') checkStartOptions(options);
    if (command === 'SHUTDOWN') this.pendingShutdowns++;
    if (command === 'SHUTDOWN' || command === 'STOP') this.stopHooks();
    const mayCancelStart = command === 'STOP' && this.transition === 'START';
    try {
      await this.queue.run(async () => {
        if (mayCancelStart && this.state === 'CONNECTED') this.error = null;
        else await this.execute(command, options);
      });
    } finally {
      if (command === 'SHUTDOWN') this.pendingShutdowns--;
    }
    if (command === 'START' && !options.followsOn) await this.afterStart?.(options);
  }

  /** Replaces the configuration warnings, and logs those that are new. */
  setConfigWarnings(warnings: string[]): void {
    for (const text of warnings)
      if (!this.configWarnings.includes(text)) this.log.write('WARNING', 'configuration', text);
    this.configWarnings = warnings;
  }

  /** Like STOP, but no error if the run has stopped by the time it is this command's turn. */
  stopRun(options: StartOptions = {}): Promise<void> {
    this.stopHooks();
    return this.queue.run(async () => (isInRun(this.state) ? this.execute('STOP', options) : undefined));
  }

  /** Ends the readings of conditions, and a `beforeRun` that is under way. */
  stopHooks(): void {
    this.hooks.stop();
  }

  /** Resolves once the commands so far are done, with any START that follows a run by itself. */
  settled(): Promise<void> {
    return this.queue.run(() => Promise.resolve());
  }

  abstract status(): Status;

  /** Lets go of everything that would keep the process alive. */
  abstract close(): Promise<void>;

  /** The start options of the current run. */
  protected abstract get runOptions(): StartOptions | undefined;

  protected abstract make(transition: Transition, options: StartOptions): Promise<void>;

  /** Stops boards that were left running for a next run that does not come. */
  protected abstract stopBoards(): Promise<void>;

  /** For a run that is recorded. Those who hear of it may save more into its folder, which `afterRun` waits for. */
  protected announceEnd(run: RunSummary, settings: HookSettings): void {
    const { runNumber, ending, events } = (this.lastRun = run);
    [this.lastEnding, this.isAtLimit] = [{ runNumber, ending, events, isAtLimit: this.isAtLimit }, false];
    this.hasBeforeRun = settings.hooks?.beforeRun !== undefined;
    this.emit('runEnded', run);
    this.hooks.afterRun(settings, run, this.archive.savingTrend);
  }

  /** Stops a run that has reached a limit, and starts any next run of its series. */
  protected stopByItself(isStillDue: () => boolean): void {
    const stop = async (): Promise<void> => {
      if (!isInRun(this.state) || !isStillDue()) return;
      const [options = {}, atLimit] = [this.runOptions, this.status()];
      // A run that followed a paused one would let the triggers through.
      const hasNext = runsLeftOf(options) !== 0 && this.state === 'RUNNING';
      this.isAtLimit = true;
      await this.execute('STOP', { isFollowed: hasNext || options.isFollowed });
      await this.startNext(options, atLimit, hasNext);
    };
    this.queue.run(stop).catch((error) => this.emit('broken', reasonOf(error)));
  }

  /** The run has reached its time or its size. In a series, it goes on to the end of any spill. */
  protected abstract reachLimit(isStillDue: () => boolean): void;

  protected stopAtSize(bytes: number): void {
    const { runOptions: options } = this;
    if (bytes >= (options?.bytes ?? Infinity) && !this.transition) this.reachLimit(() => this.runOptions === options);
  }

  /** Starts the next run of a series, if there is one and nothing speaks against it. */
  protected async startNext(options: StartOptions, atLimit: Status, wasRunning = true): Promise<void> {
    if (runsLeftOf(options) === 0) return;
    const obstacle = wasRunning
      ? obstacleAfter(this.lastRun as RunSummary, atLimit, this.status())
      : 'The run was not taking data at its limit.';
    // Even before a SHUTDOWN, the triggers that wait need a run. But that must not wait for a hook.
    if (!obstacle && (this.pendingShutdowns === 0 || !this.hasBeforeRun))
      return this.execute('START', nextOptionsOf(options));
    await this.stopBoards();
    if (!obstacle) return;
    this.error = `No further run is started. ${obstacle}`;
    this.log.write('ERROR', 'seriesEnded', this.error);
  }

  /** Replaces any earlier time limit. */
  protected stopAfter(seconds: number | undefined, isStillDue: () => boolean): void {
    clearTimeout(this.durationTimer);
    if (seconds !== undefined)
      this.durationTimer = setTimeout(() => this.reachLimit(isStillDue), Math.max(0, 1000 * seconds)).unref();
  }

  protected async execute(command: Command, options: StartOptions): Promise<void> {
    for (const transition of planCommand(this.state, command)) {
      if (transition === 'START' && options.spills && !this.status().spills)
        throw new BadRequest('A limit in spills needs the key `spill` in the configuration, which says what one is.');
      if (transition === 'START') this.lastStart = options;
      if (transition === 'STOPROIB') this.hooks.stop();
      this.transition = transition;
      try {
        await this.make(transition, options);
      } catch (error) {
        if (transition === 'START') this.hooks.stop();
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
