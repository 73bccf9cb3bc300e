import type { Archive } from '../../libs/run-control/archive.js';
import { monotonicMs } from '../../libs/base/clock.js';
import { reasonOf, SrodError } from '../../libs/base/errors.js';
import { formatBytes, formatTime, listNames } from '../../libs/base/text/units.js';
import type { RunHooks } from '../../libs/run-control/run-hooks.js';
import type { StartOptions } from '../../libs/run-control/status.js';
import type { Log } from '../../libs/runtime/log/log.js';
import { type Handover, RunAccount } from './account/run-account.js';
import type { MonitoredBoard } from './boards/monitored-board.js';
import type { ConfiguredSegment } from './configured-segment.js';
import { DiskWatch } from './monitoring/disk-watch.js';
import { RunStop } from './run-stop.js';
import type { BuildingOrder } from './supervision/recovery.js';

const RECONNECT_MS = 2000;
/** A START that follows CONNECT at once takes less. */
const NOTABLE_IDLE_MS = 2000;

/** Starts one run after another on a configured segment, and knows which is under way. */
export class SegmentRuns {
  readonly disk: DiskWatch;
  readonly stop: RunStop;
  /** The current run, or else the last. */
  run?: RunAccount;
  /** Likewise, but not one whose builder has yet to start. */
  shownRun?: RunAccount;

  constructor(
    private readonly segment: ConfiguredSegment,
    private readonly archive: Archive,
    private readonly hooks: RunHooks,
    private readonly log: Log,
  ) {
    this.disk = new DiskWatch(archive, log);
    this.stop = new RunStop(segment, archive, this.disk, log);
  }

  get activeRun(): RunAccount | undefined {
    return this.run?.isBuilding ? this.run : undefined;
  }

  async start(options: StartOptions): Promise<RunAccount> {
    const followsOn = options.followsOn === true && this.stop.isFollowed;
    try {
      if (!followsOn) await this.stopBoardsLeftGoing();
      return await this.begin(options, followsOn);
    } catch (error) {
      await this.stop.stopBoards(true);
      throw error;
    }
  }

  async stopBoardsLeftGoing(): Promise<void> {
    if (this.stop.isFollowed && !this.activeRun) await this.stop.stopBoards();
  }

  /** Brings the run's figures up to date. */
  refresh(): void {
    this.activeRun?.update(this.segment.dataflow.readCounters());
    this.disk.tick(this.activeRun);
  }

  async setPaused(isPaused: boolean): Promise<void> {
    const { busy, boards } = this.segment;
    if (!isPaused) await boards.setPaused(false);
    busy.judge.hold('notRunning', isPaused);
    await busy.isAcknowledged();
    if (isPaused) await boards.setPaused(true);
  }

  private async begin(options: StartOptions, followsOn: boolean): Promise<RunAccount> {
    const { segment } = this;
    const { boards, busy } = segment;
    const { fatalLoss } = segment.recovery;
    if (fatalLoss) throw new SrodError(`${fatalLoss} Restart the apps, or configure again.`);
    if (segment.config.busy.line && !(await busy.isAcknowledged()))
      throw new SrodError(`The busy line does not work: ${busy.lineFailure ?? 'it does not answer.'}`);
    await this.disk.inspect(undefined);
    // A removed link may still be what gives the triggers.
    const controlled = [
      ...new Set([
        ...segment.boardsOf(segment.linksInUse),
        ...boards.sources.filter(({ isConfigured }) => isConfigured),
      ]),
    ];
    if (!followsOn) {
      await boards.prepare(controlled, options.setting, (replaced) => segment.dataflow.builder.noteReplaced(replaced));
      await this.dropOwedFrames(controlled);
    }
    // The wait for quiet links runs while the number is taken, unless a hook may yet stir them up.
    const heldSinceMs = followsOn || segment.config.hooks?.beforeRun ? undefined : monotonicMs();
    const last = followsOn ? this.run : undefined;
    const run = await this.takeNumber(options, last?.handover);
    if (last) run.scalers.followOn(last.scalers);
    for (const { plan, namedValues } of controlled) {
      // A run that follows on has the values that were read at the end of the last.
      const registerProblem = followsOn ? this.stop.unread.get(plan.link) : undefined;
      run.registers.set(plan.link, registerProblem ? { registers: {}, registerProblem } : { registers: namedValues });
    }
    try {
      const isUnderWay = run.before !== undefined;
      await this.hooks.start(run.config, {
        number: run.number,
        given: options.conditions,
        record: run.conditions,
        isUnderWay,
      });
      const quietLinks = followsOn ? undefined : this.quietLinksFor(options);
      if (!followsOn && !quietLinks) this.warnOfEarlyData(run);
      await this.startBuilding(run, { quietLinks, heldSinceMs, ...segment.recovery.handOver(run, last) });
      this.shownRun = run;
      segment.beginHistory(run, followsOn);
      run.markStarted();
      if (!followsOn) await boards.start(controlled);
      // In a partition, they wait until all segments have started their other boards.
      if (options.partition === undefined) await boards.startSources();
    } catch (error) {
      await this.cancel(run, reasonOf(error));
      throw error;
    }
    busy.judge.hold('notRunning', false);
    busy.chargeTo(run.busyAccount);
    this.announce(run);
    return run;
  }

  /** From here on the run is open, so an app that dies is dealt with as in its middle. */
  private async startBuilding(run: RunAccount, how: BuildingOrder): Promise<void> {
    const { segment, run: last } = this;
    [this.run, run.isBuilding] = [run, true];
    try {
      await segment.startBuilding(run, how);
    } catch (error) {
      const hasDied = segment.recovery.deadProcesses.includes(segment.dataflow.builderProcess);
      if (hasDied) await segment.recovery.recover(run);
      if (hasDied && !segment.recovery.fatalLoss) return;
      [this.run, run.isBuilding] = [last, false];
      throw hasDied ? new SrodError(segment.recovery.fatalLoss) : error;
    }
  }

  /** What a stalled board still holds of the last run would pass for this one's, once its counters are reset. */
  private async dropOwedFrames(controlled: readonly MonitoredBoard[]): Promise<void> {
    const { dataflow, openLinks } = this.segment;
    const isOwing = (link: number): boolean => (this.run?.counters.links[link].framesMissed ?? 0) > 0;
    const links = [...openLinks].filter(
      (link) => isOwing(link) && controlled.includes(this.segment.boardsOf([link])[0]),
    );
    if (links.length > 0) await dataflow.reconnect(links, RECONNECT_MS);
  }

  /** Where nothing holds the triggers back, only a run with a setting has stale data: those from before it. */
  private quietLinksFor({ setting }: StartOptions): number[] | undefined {
    const { config, boards, linksInUse } = this.segment;
    if (config.busy.line || boards.sources.length > 0) return linksInUse;
    const gated = linksInUse.filter((link) => boards.named(config.links[link].name)?.plan.steps.start.length);
    return gated.length > 0 || setting ? gated : undefined;
  }

  private warnOfEarlyData({ number }: RunAccount): void {
    const { dataflow, idleSinceMs } = this.segment;
    const idleMs = monotonicMs() - idleSinceMs;
    const bytes = dataflow.readCounters().links.reduce((sum, { usedBytes }) => sum + usedBytes, 0);
    if (bytes === 0 || idleMs < NOTABLE_IDLE_MS) return;
    this.log.write(
      'WARNING',
      'earlyData',
      `Nothing holds the triggers between runs, so run ${number} begins with ${formatBytes(bytes)} from the ${formatTime(idleMs / 1000)} before START, and its mean rate is too high. A busy line or steps prevent that, and so do UNCONFIG and CONFIG just before START.`,
    );
  }

  private announce({ number, options: { comment } }: RunAccount): void {
    const { segment, log } = this;
    const removed = listNames([...segment.removedLinks].map((link) => segment.config.links[link].name));
    if (removed)
      log.write(
        'WARNING',
        'linksRemoved',
        `Still removed, and so not in run ${number}: ${removed}. See \`srod ctl link restore\`.`,
      );
    if (segment.busy.judge.causes.includes('forced'))
      log.write(
        'WARNING',
        'busyByOperator',
        `Busy is still forced, so run ${number} gets no triggers until it is released.`,
      );
    log.write('INFO', 'runStarted', `Run ${number} has started${comment ? `: ${comment}` : '.'}`);
  }

  private async takeNumber(options: StartOptions, follows?: Handover): Promise<RunAccount> {
    const { archive, log, segment } = this;
    const config = { ...segment.config, runType: options.runType ?? segment.config.runType };
    const { runNumber, isRejoining } = options;
    const before = isRejoining && runNumber ? await archive.api.rejoin(runNumber) : undefined;
    if (before) return new RunAccount(before.earlier.runNumber, config, options, log, before);
    const number = await archive.begin(runNumber, new RunAccount(0, config, options, log, undefined, follows).stored());
    const run = new RunAccount(number, config, options, log, undefined, follows);
    if (isRejoining) run.interrupt('The segment joined the run late.', false);
    return run;
  }

  private async cancel(run: RunAccount, reason: string): Promise<void> {
    if (run.isBuilding) {
      await this.stop.stopTriggers(run);
      await this.stop.closeOutputs(run).catch(() => (run.isBuilding = false));
    }
    // In a series, its record has the gap for the triggers that were waiting.
    if (!run.before && !run.options.followsOn && (await this.archive.api.cancel(run.number).catch(() => false))) return;
    run.abort(`It could not start: ${reason}`);
    await this.archive.end(run.stored());
  }
}
