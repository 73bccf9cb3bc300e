import { Archive } from '../../libs/run-control/archive.js';
import { monotonicMs } from '../../libs/base/clock.js';
import type { AlarmsConfig } from '../../libs/schema/alarms.js';
import type { Config } from '../../libs/schema/config.js';
import type { Controller, Spies } from '../../libs/run-control/controller.js';
import type { StartOptions, Status } from '../../libs/run-control/status.js';
import type { Remote } from '../../libs/base/pending-calls.js';
import type { PlotApi } from '../../libs/analysis/live/quality.js';
import { RunController } from '../../libs/run-control/run-controller.js';
import { allowedCommands, isTakingData, type Transition } from '../../libs/run-control/state-machine.js';
import { Refusal } from '../../libs/base/errors.js';
import type { PartitionStage } from '../../libs/run-control/partition/protocol.js';
import { linkRegistersOf } from '../../libs/sitcp/registers/board-plan.js';
import type { RegisterValue } from '../../libs/sitcp/registers/register.js';
import type { LinkRegisters } from '../../libs/sitcp/registers/setting.js';
import type { AppProcess } from '../../libs/processes/supervision/app-process.js';
import { appsOf } from '../../libs/processes/supervision/app-status.js';
import { LoggerHost } from '../../libs/processes/supervision/logger-host.js';
import { Watchdog } from '../../libs/processes/supervision/watchdog.js';
import type { RunAccount } from './account/run-account.js';
import { needsSetUpToJoin, setUp, type SetUpOrder } from './boards/set-up.js';
import { RemovedLinks } from './boards/removed-links.js';
import { ConfiguredSegment } from './configured-segment.js';
import { realtimeCrowding } from './supervision/layouts.js';
import { RateMeter } from './monitoring/rate-meter.js';
import { plotsOf } from './monitoring/segment-plots.js';
import { refuseOtherData } from './partition/rejoining.js';
import { SegmentRuns } from './segment-runs.js';
import { figuresOf, MASTER_NAME } from './monitoring/status.js';

const TICK_MS = 250;

export interface MasterOptions {
  /** Called at each CONFIGURE. */
  readConfig(): Config | Promise<Config>;
  showsMessages: boolean;
}

/** Takes one segment's cluster through the state machine. No event data pass through it. */
export class ReadoutMaster extends RunController implements Controller {
  archive: Archive;
  private readonly watchdog = new Watchdog(() => this.processes);
  private readonly ticker = setInterval(() => this.tick(), TICK_MS);
  private readonly rateMeter = new RateMeter();
  private readonly removed = new RemovedLinks();
  private isClosing = false;
  private configured?: { segment: ConfiguredSegment; runs: SegmentRuns };

  private readonly actions: Record<Transition, (options: StartOptions) => Promise<unknown> | undefined> = {
    INITIALIZE: () => this.logging.startLogger(this.config),
    CONFIGURE: (options) => this.configure(options),
    CONNECT: () => this.segment.connect(() => this.pendingShutdowns > 0),
    START: (options) => this.start(options),
    PAUSE: () => this.runs.setPaused(true),
    CONTINUE: () => this.runs.setPaused(false),
    STOPROIB: ({ isFollowed }) => this.runs.stop.stopTriggers(this.run, isFollowed),
    STOPDC: () => this.runs.stop.drain(this.run),
    STOPHLT: () => undefined,
    STOPRECORDING: () => this.runs.stop.closeOutputs(this.run),
    STOPGATHERING: () => undefined,
    STOPARCHIVING: async () => this.announceEnd(await this.runs.stop.record(this.run), this.config),
    DISCONNECT: () => this.stopBoards().then(() => this.segment.disconnect()),
    UNCONFIGURE: () => this.unconfigure(),
    SHUTDOWN: () => this.shutDown(),
  };

  constructor(
    private readonly options: MasterOptions,
    public config: Config,
  ) {
    super(new LoggerHost(MASTER_NAME, options.showsMessages));
    this.archive = new Archive(config.directory, this.log);
  }

  get spies(): Spies {
    return this.segment.monitor;
  }

  get alarms(): AlarmsConfig | undefined {
    return this.config.alarms;
  }

  get registers(): LinkRegisters[] {
    return linkRegistersOf(this.config);
  }

  status(): Status {
    const { segment, runs } = this.configured ?? {};
    const counters = segment?.dataflow.readCounters();
    if (counters) runs?.activeRun?.update(counters);
    return {
      state: this.state,
      transition: this.transition,
      error: this.error ?? segment?.recovery.fatalLoss ?? null,
      commands: allowedCommands(this.state),
      configWarnings: this.configWarnings,
      ...figuresOf(this.config, segment, runs?.shownRun, this.rateMeter, counters, this.removed),
      lastRun: this.lastEnding,
      disk: runs?.disk.status ?? {
        freeBytes: null,
        secondsLeft: null,
        warning: null,
        error: this.archive.problem ?? null,
      },
      apps: [...appsOf(MASTER_NAME, this.processes), this.archive.app],
    };
  }

  plots(): Remote<PlotApi> {
    return plotsOf(this.configured?.segment);
  }

  /** Does not wait for a command under way: holding busy is always safe. */
  async forceBusy(isForced: boolean): Promise<void> {
    const { busy } = this.segment;
    if (busy.judge.causes.includes('forced') !== isForced) {
      this.log.write('INFO', 'busyByOperator', `Busy is ${isForced ? 'forced' : 'no longer forced'} by the operator.`);
    }
    busy.judge.hold('forced', isForced);
    await busy.isAcknowledged(1000);
  }

  /** Holds busy while the other segments of a partition are not yet running. */
  awaitOthers(isAwaiting: boolean): void {
    this.configured?.segment.busy.judge.hold('otherSegments', isAwaiting);
  }

  setLinkRemoved(name: string, isRemoved: boolean): Promise<void> {
    return this.queue.run(async () => {
      const { segment, runs } = this.configured ?? {};
      const run = isTakingData(this.state) ? runs?.activeRun : undefined;
      if (!segment) this.removed.set(this.config, name, isRemoved);
      else if (!isRemoved && needsSetUpToJoin(segment, run, name))
        await setUp(segment, run, { links: [name], restores: true }, this.log);
      else await segment.setLinkRemoved(name, isRemoved);
      this.log.write(
        'INFO',
        'linkByOperator',
        `${name} is ${isRemoved ? 'removed' : 'restored'} by the operator.`,
        name,
      );
    });
  }

  setUp(order: SetUpOrder): Promise<void> {
    return this.queue.run(async () => {
      const { segment, runs, state } = this;
      if (runs.activeRun && !isTakingData(state)) throw new Refusal(`The run is being stopped: the state is ${state}.`);
      await this.recover();
      await runs.stopBoardsLeftGoing();
      await setUp(segment, runs.activeRun, order, this.log);
    });
  }

  /** The part of START, STOP or a set-up that a partition's root orders across its segments. */
  takeStage(stage: PartitionStage): Promise<void> {
    return this.queue.run(async () => {
      if (!this.configured) return;
      const { boards, busy } = this.segment;
      if (stage === 'HOLD_BUSY' && isTakingData(this.state)) {
        busy.judge.hold('otherSegments', true);
        await busy.isAcknowledged();
      }
      if (stage === 'PAUSE_SOURCES') await boards.pauseSources();
      if (stage === 'START_SOURCES') await boards.startSources();
      if (stage === 'STOP_SOURCES') await boards.stopSources();
      if (stage === 'STOP_BOARDS') await this.stopBoards();
    });
  }

  noteWritten(link: string, values: Record<string, RegisterValue>): void {
    const board = this.configured?.segment.boards.named(link);
    for (const [name, value] of Object.entries(values)) board?.noteWritten(name, value);
  }

  setSegmentExcluded(): Promise<void> {
    return Promise.reject(new Refusal('Only the root of a partition has segments to exclude.'));
  }

  restart(): Promise<void> {
    return this.queue.run(() => this.segment.recovery.restart(this.runs.activeRun));
  }

  /** Ends the records of runs whose master has died. CONFIGURE does so too, and says what fails. */
  tidyRuns(): void {
    this.queue.run(() => this.archive.tidy()).catch(() => undefined);
  }

  /** Stops any run, and ends all apps. */
  async close(): Promise<void> {
    this.isClosing = true;
    try {
      await this.command('SHUTDOWN');
    } finally {
      await this.queue.run(() => this.shutDown());
      this.watchdog.stop();
      clearInterval(this.ticker);
      this.logging.close();
    }
  }

  protected get runOptions(): StartOptions | undefined {
    return this.configured?.runs.activeRun?.options;
  }

  protected reachLimit(isStillDue: () => boolean): void {
    const run = this.configured?.runs.activeRun;
    if (!run?.endsBetweenSpills) return this.stopByItself(isStillDue);
    if (!isStillDue() || run.isEndingWithSpill) return;
    run.isEndingWithSpill = true;
    // A builder that is down is told when it is started again.
    this.segment.dataflow.builder.endWithSpill().catch(() => undefined);
  }

  protected async stopBoards(): Promise<void> {
    await this.configured?.runs.stopBoardsLeftGoing();
  }

  /** A transition that an app dies in is made again once the app is back. The number of restarts bounds this. */
  protected async make(transition: Transition, options: StartOptions): Promise<void> {
    for (;;) {
      if (transition !== 'SHUTDOWN') await this.recover();
      try {
        return void (await this.actions[transition](options));
      } catch (error) {
        // A START that has failed has stopped the boards, so another try would not follow on.
        if ((transition === 'START' && options.followsOn) || !this.configured?.segment.recovery.deadProcesses.length)
          throw error;
      }
    }
  }

  private get segment(): ConfiguredSegment {
    if (!this.configured) throw new Refusal(`That needs a configured cluster, and the state is ${this.state}.`);
    return this.configured.segment;
  }

  private get runs(): SegmentRuns {
    return this.configured?.runs as SegmentRuns;
  }

  private get run(): RunAccount {
    return this.runs.run as RunAccount;
  }

  private get processes(): AppProcess[] {
    return [this.logging.process ?? [], this.configured?.segment.dataflow.processes ?? []].flat();
  }

  private async recover(): Promise<void> {
    const { configured } = this;
    if (!configured) return;
    const { recovery } = configured.segment;
    if (recovery.deadProcesses.length === 0) return;
    await recovery.recover(configured.runs.activeRun);
    if (recovery.fatalLoss) this.emit('broken', recovery.fatalLoss);
  }

  private readonly onDeath = (): void => void this.queue.run(() => this.recover());

  private async configure({ isRejoining, runNumber }: StartOptions): Promise<void> {
    const config = await this.options.readConfig();
    if (isRejoining && runNumber) await refuseOtherData(this.archive, runNumber, config);
    const { log, loggerAddress } = this.logging;
    const onEventLimit = (): void => {
      // A builder that takes over tells of the limit again, and that may get its turn only in the next run.
      const { run: limitedRun } = this.segment;
      this.stopByItself(() => this.runs.activeRun === limitedRun);
    };
    const hooks = {
      loggerAddress,
      log,
      removed: this.removed,
      onDeath: this.onDeath,
      onEventLimit,
      setUp: (links: string[]) => this.setUp({ links }),
    };
    const crowding = realtimeCrowding(config);
    if (crowding) log.write('WARNING', 'realtimeCrowding', `${crowding}.`);
    this.archive = await this.archive.movedTo(config.directory);
    const segment = new ConfiguredSegment(config, hooks);
    const runs = new SegmentRuns(segment, this.archive, this.hooks, log);
    try {
      await Promise.all([segment.dataflow.launch(), this.archive.tidy(isRejoining ? runNumber : undefined)]);
      segment.monitor.prepare();
      await segment.claimBoards(() => this.pendingShutdowns > 0);
      await segment.configureBoards(() => this.pendingShutdowns > 0);
    } catch (error) {
      await segment.end();
      throw error;
    }
    this.config = config;
    this.configured = { segment, runs };
  }

  private async start(options: StartOptions): Promise<void> {
    const run = await this.runs.start(options);
    this.stopAfter(options.durationSeconds, () => this.runs.activeRun === run);
  }

  private async unconfigure(): Promise<void> {
    const { configured } = this;
    await this.stopBoards();
    this.configured = undefined;
    if (configured) this.removed.putOnTrial();
    await configured?.segment.end();
  }

  private async shutDown(): Promise<void> {
    await this.unconfigure();
    if (this.isClosing) await this.archive.close().finally(() => this.hooks.close());
    await this.logging.endLogger();
  }

  private tick(): void {
    const { segment, runs } = this.configured ?? {};
    segment?.monitor.tick();
    runs?.refresh();
    this.stopAtSize(runs?.run?.counters.builder.builtBytes ?? 0);
    this.rateMeter.add(monotonicMs(), runs?.activeRun?.counters, Boolean(segment?.busy.judge.causes.length));
  }
}
