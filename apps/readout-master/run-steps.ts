import { monotonicMs } from '../../libs/base/clock.js';
import { reasonOf, SrodError } from '../../libs/base/errors.js';
import { plural } from '../../libs/base/units.js';
import { STOP_DEADLINE_FACTOR } from '../../libs/cluster/protocol.js';
import type { RunSummary, StartOptions } from '../../libs/control/reports.js';
import type { Log } from '../../libs/log/log.js';
import type { ConfiguredSegment } from './configured-segment.js';
import type { RunAccount } from './run-account.js';
import { RunArchive } from './run-archive.js';

const BUSY_ACK_MS = 1500;
const SAVE_PROGRESS_MS = 10_000;
/** On top of the builder's own deadline. Only a builder that hangs in the kernel needs it. */
const HUNG_BUILDER_MS = 15_000;
const OUTPUT_NAMES = { file: 'the run file', ros: 'the ROS' };

/** The steps of one run after another on a configured segment, from START to STOPARCHIVING. */
export class RunSteps {
  readonly archive: RunArchive;
  /** The current run, or else the last. */
  run?: RunAccount;
  private triggersStopped = false;
  private savedMs = 0;

  constructor(
    private readonly segment: ConfiguredSegment,
    private readonly log: Log,
  ) {
    this.archive = new RunArchive(segment.config, log);
  }

  get activeRun(): RunAccount | undefined {
    return this.run?.isBuilding ? this.run : undefined;
  }

  async start(options: StartOptions): Promise<RunAccount> {
    const { segment } = this;
    if (segment.fatalLoss) throw new SrodError(`${segment.fatalLoss} Restart the apps, or configure again.`);
    if (segment.config.busy.line && !(await segment.busy.isAcknowledged(BUSY_ACK_MS))) {
      throw new SrodError(`The busy line does not work: ${segment.busy.lineFailure ?? 'it does not answer.'}`);
    }
    const run = await this.archive.begin(options, segment.receivedBytes);
    try {
      await segment.startBuilding(run);
    } catch (error) {
      await this.archive.cancel(run, reasonOf(error));
      throw error;
    }
    this.run = run;
    run.isBuilding = true;
    await this.archive.record(run.summary());
    run.markStarted();
    segment.busy.judge.hold('notRunning', false);
    segment.busy.chargeTo(run.busyAccount);
    this.log.write(
      'INFO',
      'runStarted',
      `Run ${run.number} has started${options.comment ? `: ${options.comment}` : '.'}`,
    );
    return run;
  }

  /** Brings the run's figures up to date, and now and then saves them. */
  refresh(): void {
    const run = this.activeRun;
    run?.update(this.segment.dataflow.readCounters());
    if (!run || monotonicMs() - this.savedMs < SAVE_PROGRESS_MS) return;
    this.savedMs = monotonicMs();
    this.archive.saveProgress(run);
  }

  async setPaused(isPaused: boolean): Promise<void> {
    this.segment.busy.judge.hold('notRunning', isPaused);
    await this.segment.busy.isAcknowledged(BUSY_ACK_MS);
  }

  async stopTriggers(run: RunAccount): Promise<void> {
    const { busy } = this.segment;
    run.markStopped();
    busy.chargeTo(undefined);
    busy.judge.hold('notRunning', true);
    this.triggersStopped = await busy.isAcknowledged(BUSY_ACK_MS);
  }

  async drain(run: RunAccount): Promise<void> {
    if (!this.hasBuilder(run)) return;
    const { builder } = this.segment.dataflow;
    const { givenUp, reasons } = await this.unlessHung(builder.drain({ triggersStopped: this.triggersStopped }));
    run.givenUp = givenUp;
    for (const name of ['file', 'ros'] as const) {
      if (run.givenUp[name] === 0) continue;
      const problem = `STOP gave up ${plural(run.givenUp[name], 'event')} that ${OUTPUT_NAMES[name]} did not take (${reasons[name]}).`;
      run.fail('incomplete', problem);
      this.log.write('ERROR', 'gaveUp', problem);
    }
  }

  async closeOutputs(run: RunAccount): Promise<void> {
    const { builder, builderProcess } = this.segment.dataflow;
    try {
      if (this.hasBuilder(run)) await this.unlessHung(builder.closeOutputs());
    } catch (error) {
      if (builderProcess.death) throw error;
      run.fail('incomplete', reasonOf(error));
    }
    run.isBuilding = false;
  }

  async record(run: RunAccount): Promise<RunSummary> {
    const counters = this.segment.dataflow.readCounters();
    run.update(counters);
    this.segment.receivedBytes = counters.links.map(({ receivedBytes }) => receivedBytes);
    if (run.ending === 'running') run.ending = 'clean';
    const summary = run.ending === 'aborted' ? this.archive.repair(run.summary(), run.closedFiles) : run.summary();
    await this.archive.record(summary);
    this.log.endFloods();
    this.log.write('INFO', 'runEnded', `Run ${run.number} has ended with ${plural(summary.events, 'event')}.`);
    return summary;
  }

  private hasBuilder(run: RunAccount): boolean {
    const { fatalLoss, dataflow } = this.segment;
    const isGone = fatalLoss !== undefined && !dataflow.builderProcess.isReady;
    if (fatalLoss && !run.problem) run.fail(isGone ? 'aborted' : 'incomplete', fatalLoss);
    return !isGone;
  }

  private async unlessHung<Result>(call: Promise<Result>): Promise<Result> {
    const { config, dataflow } = this.segment;
    const limitMs = STOP_DEADLINE_FACTOR * config.stopTimeoutMs + HUNG_BUILDER_MS;
    const timer = setTimeout(
      () => this.segment.abandon(dataflow.builderProcess, `hung for ${limitMs} ms during STOP`),
      limitMs,
    );
    return call.finally(() => clearTimeout(timer));
  }
}
