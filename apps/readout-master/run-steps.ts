import type { Archive } from '../../libs/run-control/archive.js';
import { monotonicMs } from '../../libs/base/clock.js';
import { reasonOf, SrodError } from '../../libs/base/errors.js';
import { formatBytes, formatTime, listNames, plural } from '../../libs/base/text/units.js';
import { type DrainOrder, STOP_DEADLINE_FACTOR } from '../../libs/processes/app/protocol.js';
import type { RunHooks } from '../../libs/run-control/run-hooks.js';
import { runsLeftOf } from '../../libs/run-control/series.js';
import type { StartOptions } from '../../libs/run-control/status.js';
import type { RunSummary } from '../../libs/run-record/run-summary.js';
import { UNREAD_BY_ROS } from '../../libs/run-record/ledger/loss.js';
import type { Log } from '../../libs/runtime/log/log.js';
import { type Handover, RunAccount } from './account/run-account.js';
import type { MonitoredBoard } from './boards/monitored-board.js';
import type { ConfiguredSegment } from './configured-segment.js';
import { DiskWatch } from './monitoring/disk-watch.js';
import type { BuildingOrder } from './supervision/recovery.js';

/** On top of the builder's own deadline. Only a builder that hangs in the kernel needs it. */
const HUNG_BUILDER_MS = 15_000;
const RECONNECT_MS = 2000;
/** A START that follows CONNECT at once takes less. */
const NOTABLE_IDLE_MS = 2000;

/** The steps of one run after another on a configured segment, from START to STOPARCHIVING. */
export class RunSteps {
  readonly disk: DiskWatch;
  /** The current run, or else the last. */
  run?: RunAccount;
  /** Likewise, but not one whose builder has yet to start. */
  shownRun?: RunAccount;
  private ending: DrainOrder = { triggersStopped: false, isFollowed: false, cutsAtOnce: false };
  /** By link: why its registers could not be read at the end of the last run. */
  private unread = new Map<string, string>();

  constructor(
    private readonly segment: ConfiguredSegment,
    private readonly archive: Archive,
    private readonly hooks: RunHooks,
    private readonly log: Log,
  ) {
    this.disk = new DiskWatch(archive, log);
  }

  get activeRun(): RunAccount | undefined {
    return this.run?.isBuilding ? this.run : undefined;
  }

  async start(options: StartOptions): Promise<RunAccount> {
    const followsOn = options.followsOn === true && this.ending.isFollowed;
    try {
      if (!followsOn) await this.stopBoardsLeftGoing();
      return await this.begin(options, followsOn);
    } catch (error) {
      await this.stopBoards(true);
      throw error;
    }
  }

  async stopBoardsLeftGoing(): Promise<void> {
    if (this.ending.isFollowed && !this.activeRun) await this.stopBoards();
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

  /** If another run follows, the boards go on, and what they send meanwhile waits for it in the rings. */
  async stopTriggers(run: RunAccount, isFollowed = false): Promise<void> {
    const { busy, boards, config, linksInUse } = this.segment;
    run.markStopped();
    busy.chargeTo(undefined);
    busy.judge.hold('notRunning', true);
    busy.judge.hold('otherSegments', false);
    const isBusyHeld = await busy.isAcknowledged();
    if (!isFollowed) await boards.shutAll();
    await this.recordBoards(run);
    if (!isFollowed) await boards.putBack();
    for (const { plan, stepProblem } of boards.all)
      if (stepProblem) run.registers.set(plan.link, { ...run.registers.get(plan.link), registerProblem: stepProblem });
    // The segments of a partition must all end at the same trigger, which takes a drain.
    const cutsAtOnce = isFollowed && run.options.partition === undefined;
    const hasStopped = isBusyHeld || boards.haveStoppedTriggers(linksInUse.map((link) => config.links[link].name));
    const passesLimit = !isFollowed && runsLeftOf(run.options) !== 0;
    this.ending = { triggersStopped: hasStopped && !cutsAtOnce, isFollowed, cutsAtOnce, passesLimit };
  }

  async drain(run: RunAccount): Promise<void> {
    if (this.hasBuilder(run)) await this.unlessHung(this.segment.dataflow.builder.drain(this.ending));
  }

  async closeOutputs(run: RunAccount): Promise<void> {
    const { segment } = this;
    if (this.hasBuilder(run)) {
      await this.unlessHung(segment.dataflow.builder.closeOutputs(this.ending));
      run.evidence.isClosed = true;
    }
    run.update(segment.dataflow.readCounters());
    run.isBuilding = false;
    segment.idleSinceMs = monotonicMs();
  }

  async record(run: RunAccount): Promise<RunSummary> {
    await this.disk.saveLastSpills(run);
    run.evidence.bytesOnDisk = await this.disk
      .inspect(run)
      .then(() => this.archive.api.bytesOf({ runNumber: run.number, filesBefore: run.before?.lastFile ?? 0 }))
      .catch(() => undefined);
    if (run.eventsInWholeRun === 0) this.judgeEmpty(run);
    run.close();
    const summary = await this.archive.end(run.stored());
    this.log.endFloods();
    this.log.write(
      summary.events > 0 ? 'INFO' : 'WARNING',
      'runEnded',
      `Run ${run.number} has ended with ${plural(summary.events, 'event')}, and is ${summary.ending}.`,
    );
    return summary;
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
    const heldSinceMs = followsOn ? undefined : monotonicMs();
    const last = followsOn ? this.run : undefined;
    const run = await this.takeNumber(options, last?.handover);
    if (last) run.scalers.followOn(last.scalers);
    for (const { plan, namedValues } of controlled) {
      // A run that follows on has the values that were read at the end of the last.
      const registerProblem = followsOn ? this.unread.get(plan.link) : undefined;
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

  /** Reading the registers shows what has changed in the run. A board that has just failed to stop is not waited for again. */
  private async recordBoards(run: RunAccount): Promise<void> {
    const { boards, linksInUse } = this.segment;
    const inRun = boards.all.filter(({ plan }) => run.registers.has(plan.link));
    for (const { stepProblem } of inRun.filter(({ mayBeOpen }) => mayBeOpen))
      run.enter({ cause: 'gateOpen', problem: stepProblem ?? 'A gate may still be open.' });
    this.unread = await boards.readAgain(this.segment.boardsOf(linksInUse).filter(({ mayBeOpen }) => !mayBeOpen));
    for (const [link, registerProblem] of this.unread)
      run.registers.set(link, { ...run.registers.get(link), registerProblem });
  }

  /** No triggers is no fault, unless no link could have shown one. */
  private judgeEmpty(run: RunAccount): void {
    const { config, linksInUse, linkWatch } = this.segment;
    const mute = linksInUse.filter((link) => linkWatch.isMute(link)).map((link) => config.links[link].name);
    if (mute.length === 0) return;
    const have = mute.length === 1 ? 'has sent nothing since its' : 'have sent nothing since their';
    run.enter({
      cause: 'noData',
      problem: `The run has no events, and ${listNames(mute)} ${have} connection was lost.`,
    });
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

  private async stopBoards(isBlind = false): Promise<void> {
    const { boards, dataflow } = this.segment;
    this.ending = { ...this.ending, isFollowed: false };
    await boards.shutAll(isBlind);
    await boards.putBack();
    dataflow.builder.noteBoardsStopped().catch(() => undefined);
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
      await this.stopTriggers(run);
      await this.closeOutputs(run).catch(() => (run.isBuilding = false));
    }
    // In a series, its record has the gap for the triggers that were waiting.
    if (!run.before && !run.options.followsOn && (await this.archive.api.cancel(run.number).catch(() => false))) return;
    run.abort(`It could not start: ${reason}`);
    await this.archive.end(run.stored());
  }

  private hasBuilder(run: RunAccount): boolean {
    const { recovery, dataflow, config } = this.segment;
    const problem = recovery.fatalLoss;
    const isGone = problem !== undefined && !dataflow.builderProcess.isReady;
    if (problem) run.enter({ cause: isGone ? 'crash' : 'unbuilt', problem, after: run.place });
    if (isGone && config.output.ros) run.enter(UNREAD_BY_ROS);
    return !isGone;
  }

  private async unlessHung<Result>(call: Promise<Result>): Promise<Result> {
    const { config, dataflow } = this.segment;
    const limitMs = STOP_DEADLINE_FACTOR * config.stopTimeoutMs + HUNG_BUILDER_MS;
    const timer = setTimeout(
      () => this.segment.recovery.abandon(dataflow.builderProcess, `hung for ${limitMs} ms during STOP`),
      limitMs,
    );
    return call.finally(() => clearTimeout(timer));
  }
}
