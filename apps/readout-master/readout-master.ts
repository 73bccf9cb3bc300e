import { EventEmitter } from 'node:events';
import { monotonicMs } from '../../libs/base/clock.js';
import { reasonOf } from '../../libs/base/errors.js';
import { SerialQueue } from '../../libs/base/serial-queue.js';
import type { Notice } from '../../libs/cluster/protocol.js';
import type { Config } from '../../libs/config/schema.js';
import type { Controller, Spies } from '../../libs/control/controller.js';
import { MessageBoard } from '../../libs/control/message-board.js';
import type { Quality, RunSummary, StartOptions, Status } from '../../libs/control/reports.js';
import {
  allowedCommands,
  type Command,
  isInRun,
  planCommand,
  Refusal,
  type State,
  stateAfter,
  type Transition,
} from '../../libs/control/state-machine.js';
import { sectorLogic } from '../../libs/front-ends/sector-logic/index.js';
import { LogChannel, newLoggerAddress } from '../../libs/log/log-channel.js';
import { Log } from '../../libs/log/log.js';
import type { AppProcess } from './app-process.js';
import type { EntryPoints } from './layouts.js';
import { LoggerProcess } from './logger-process.js';
import { RateMeter } from './rate-meter.js';
import { RunControl } from './run-control.js';
import type { Run } from './run.js';
import { Segment } from './segment.js';
import { appsOf, figuresOf, MASTER_NAME } from './status.js';
import { revive } from './supervisor.js';
import { Watchdog } from './watchdog.js';

const TICK_MS = 250;

export interface MasterOptions {
  /** Called at the start, and again at each CONFIGURE. */
  readConfig(): Config;
  entries: EntryPoints;
  showsMessages: boolean;
}

interface MasterEvents {
  runEnded: [RunSummary];
  /** No run can go on, and it takes an operator to mend that. */
  broken: [string];
}

/** Takes the cluster through the state machine, one command at a time. No event data pass through it. */
export class ReadoutMaster extends EventEmitter<MasterEvents> implements Controller {
  readonly messages = new MessageBoard();
  readonly log: Log;
  config: Config;
  state: State = 'NONE';
  private readonly loggerAddress = newLoggerAddress();
  private readonly logChannel = new LogChannel(this.loggerAddress);
  private readonly queue = new SerialQueue();
  private readonly watchdog = new Watchdog(() => this.processes);
  private readonly ticker = setInterval(() => this.tick(), TICK_MS);
  private readonly rateMeter = new RateMeter();
  private readonly shownErrors = new WeakSet<object>();
  private logger?: LoggerProcess;
  private configured?: { segment: Segment; runs: RunControl };
  private transition: Transition | null = null;
  private error: string | null = null;
  private pendingShutdowns = 0;
  private durationTimer?: NodeJS.Timeout;

  private readonly actions: Record<Transition, (options: StartOptions) => Promise<unknown> | undefined> = {
    INITIALIZE: () => this.initialize(),
    CONFIGURE: () => this.configure(),
    CONNECT: () => this.segment.connect(() => this.pendingShutdowns > 0),
    START: (options) => this.start(options),
    PAUSE: () => this.runs.setPaused(true),
    CONTINUE: () => this.runs.setPaused(false),
    STOPROIB: () => this.runs.stopTriggers(this.run),
    STOPDC: () => this.runs.drain(this.run),
    STOPHLT: () => undefined,
    STOPRECORDING: () => this.runs.closeOutputs(this.run),
    STOPGATHERING: () => undefined,
    STOPARCHIVING: async () => this.emit('runEnded', await this.runs.record(this.run)),
    DISCONNECT: () => this.segment.disconnect(),
    UNCONFIGURE: () => this.unconfigure(),
    SHUTDOWN: () => this.shutDown(),
  };

  constructor(
    private readonly options: MasterOptions,
    config: Config,
  ) {
    super();
    this.config = config;
    this.log = new Log(MASTER_NAME, this.logChannel.send);
  }

  get directory(): string {
    return this.config.directory;
  }

  status(): Status {
    const { segment, runs } = this.configured ?? {};
    const counters = segment?.dataflow.readCounters();
    if (counters) runs?.activeRun?.update(counters);
    return {
      state: this.state,
      transition: this.transition,
      error: this.error ?? segment?.fatalLoss ?? null,
      commands: allowedCommands(this.state),
      ...(runs?.activeRun ? this.rateMeter.rates : { rateHz: 0, bytesPerSecond: 0 }),
      ...figuresOf(this.config, segment, runs?.run, counters),
      apps: appsOf(this.processes),
    };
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
  stopRun(): Promise<void> {
    return this.queue.run(async () => (isInRun(this.state) ? this.execute('STOP', {}) : undefined));
  }

  /** Does not wait for a command under way: holding busy is always safe. */
  async forceBusy(isForced: boolean): Promise<void> {
    const { busy } = this.segment;
    busy.judge.hold('forced', isForced);
    this.log.write('INFO', 'busyByOperator', `Busy is ${isForced ? 'forced' : 'no longer forced'} by the operator.`);
    await busy.isAcknowledged(1000);
  }

  setLinkRemoved(name: string, isRemoved: boolean): Promise<void> {
    return this.queue.run(() => this.segment.setLinkRemoved(name, isRemoved));
  }

  restart(): Promise<void> {
    return this.queue.run(() => this.segment.restart(this.runs.activeRun));
  }

  quality(): Promise<Quality> {
    return Promise.resolve(
      this.configured?.segment.samples.quality() ?? { sampledEvents: 0, missedSamples: 0, plots: [], flagged: [] },
    );
  }

  get spies(): Spies {
    return this.segment.samples;
  }

  setSegmentExcluded(): Promise<void> {
    return Promise.reject(new Refusal('Only the root of a partition has segments to exclude.'));
  }

  /** Whether the logger has put this failure on the terminal already. */
  hasShown(error: unknown): boolean {
    return this.shownErrors.has(error as object);
  }

  /** Stops any run, ends all apps, and lets go of everything that would keep the process alive. */
  async close(): Promise<void> {
    try {
      await this.command('SHUTDOWN');
    } finally {
      await this.queue.run(() => this.shutDown());
      this.watchdog.stop();
      clearInterval(this.ticker);
      this.log.close();
      this.logChannel.destroy();
    }
  }

  private get segment(): Segment {
    if (!this.configured) throw new Refusal(`That needs a configured cluster, and the state is ${this.state}.`);
    return this.configured.segment;
  }

  private get runs(): RunControl {
    return this.configured?.runs as RunControl;
  }

  private get run(): Run {
    return this.runs.run as Run;
  }

  private get processes(): AppProcess[] {
    return [...(this.logger ? [this.logger.process] : []), ...(this.configured?.segment.dataflow.processes ?? [])];
  }

  private async execute(command: Command, options: StartOptions): Promise<void> {
    for (const transition of planCommand(this.state, command)) {
      this.transition = transition;
      try {
        await this.attempt(transition, options);
      } catch (error) {
        this.error = `${transition} failed: ${reasonOf(error)}`;
        this.log.write('ERROR', transition === 'CONNECT' ? 'cannotConnect' : 'transitionFailed', this.error);
        if (this.options.showsMessages && this.logger?.process.isReady) this.shownErrors.add(error as object);
        throw error;
      } finally {
        this.transition = null;
      }
      this.error = null;
      this.state = stateAfter(transition);
      this.log.write('LOG', 'state', `${transition}: the state is ${this.state}.`);
    }
  }

  /** A transition that an app dies in is made again once the app is back. The number of restarts bounds this. */
  private async attempt(transition: Transition, options: StartOptions): Promise<void> {
    for (;;) {
      if (transition !== 'SHUTDOWN') await this.recover();
      try {
        return void (await this.actions[transition](options));
      } catch (error) {
        if (!this.configured?.segment.deadProcesses.length) throw error;
      }
    }
  }

  private async recover(): Promise<void> {
    const { logger, configured } = this;
    if (logger) await revive(logger.process, this.log, () => logger.open());
    if (!configured?.segment.deadProcesses.length) return;
    await configured.segment.recover(configured.runs.activeRun);
    if (configured.segment.fatalLoss) this.emit('broken', configured.segment.fatalLoss);
  }

  private readonly onDeath = (): void => void this.queue.run(() => this.recover());

  private async initialize(): Promise<void> {
    const onNotice = (notice: Notice): void => void (notice.kind === 'message' && this.messages.add(notice.message));
    const context = { config: this.config, loggerAddress: this.loggerAddress, onNotice, onDeath: this.onDeath };
    const logger = new LoggerProcess(context, this.options.entries.logger, this.options.showsMessages);
    try {
      await logger.process.launch();
      await logger.open();
    } catch (error) {
      await logger.end();
      throw error;
    }
    this.logger = logger;
  }

  private async configure(): Promise<void> {
    const config = this.options.readConfig();
    const { log, loggerAddress, onDeath } = this;
    const onEventLimit = (): void => this.stopByItself(() => this.runs.activeRun?.options.events !== undefined);
    const segment = new Segment(config, sectorLogic, {
      entries: this.options.entries,
      loggerAddress,
      log,
      onDeath,
      onEventLimit,
    });
    const runs = new RunControl(segment, log);
    try {
      await segment.dataflow.launch();
      await runs.archive.closeAbandonedRuns();
    } catch (error) {
      await segment.end();
      throw error;
    }
    this.config = config;
    this.configured = { segment, runs };
  }

  private async start(options: StartOptions): Promise<void> {
    const run = await this.runs.start(options);
    clearTimeout(this.durationTimer);
    if (options.durationSeconds === undefined) return;
    const stop = (): void => this.stopByItself(() => this.runs.activeRun === run);
    this.durationTimer = setTimeout(stop, 1000 * options.durationSeconds).unref();
  }

  private stopByItself(isStillDue: () => boolean): void {
    const stop = async (): Promise<void> => (this.configured && isStillDue() ? this.execute('STOP', {}) : undefined);
    this.queue.run(stop).catch((error) => this.emit('broken', reasonOf(error)));
  }

  private async unconfigure(): Promise<void> {
    const { configured } = this;
    this.configured = undefined;
    await configured?.segment.end();
  }

  private async shutDown(): Promise<void> {
    await this.unconfigure();
    const { logger } = this;
    this.logger = undefined;
    if (logger) await this.logChannel.flushed();
    await logger?.end();
  }

  private tick(): void {
    const { segment, runs } = this.configured ?? {};
    segment?.samples.read();
    if (segment) runs?.activeRun?.update(segment.dataflow.readCounters());
    const builder = runs?.run?.counters.builder;
    this.rateMeter.add({ nowMs: monotonicMs(), events: builder?.events ?? 0, bytes: builder?.builtBytes ?? 0 });
  }
}
