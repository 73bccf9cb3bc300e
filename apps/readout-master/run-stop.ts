import type { Archive } from '../../libs/run-control/archive.js';
import { monotonicMs } from '../../libs/base/clock.js';
import { listNames, plural } from '../../libs/base/text/units.js';
import { type DrainOrder, STOP_DEADLINE_FACTOR } from '../../libs/processes/app/protocol.js';
import { runsLeftOf } from '../../libs/run-control/series.js';
import type { RunSummary } from '../../libs/run-record/run-summary.js';
import { UNREAD_BY_ROS } from '../../libs/run-record/ledger/loss.js';
import type { Log } from '../../libs/runtime/log/log.js';
import { RunAccount } from './account/run-account.js';
import type { ConfiguredSegment } from './configured-segment.js';
import { DiskWatch } from './monitoring/disk-watch.js';

/** On top of the builder's own deadline. Only a builder that hangs in the kernel needs it. */
const HUNG_BUILDER_MS = 15_000;

/** The steps of STOP on a configured segment, from STOPROIB to STOPARCHIVING. */
export class RunStop {
  /** By link: why its registers could not be read at the end of the last run. */
  unread = new Map<string, string>();
  private ending: DrainOrder = { triggersStopped: false, isFollowed: false, cutsAtOnce: false };

  constructor(
    private readonly segment: ConfiguredSegment,
    private readonly archive: Archive,
    private readonly disk: DiskWatch,
    private readonly log: Log,
  ) {}

  /** Whether the last STOP has left the boards going, for a run that is to follow. */
  get isFollowed(): boolean {
    return this.ending.isFollowed;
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

  async stopBoards(isBlind = false): Promise<void> {
    const { boards, dataflow } = this.segment;
    this.ending = { ...this.ending, isFollowed: false };
    await boards.shutAll(isBlind);
    await boards.putBack();
    dataflow.builder.noteBoardsStopped().catch(() => undefined);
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
