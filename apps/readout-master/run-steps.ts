import type { Archive } from '../../libs/archive/archive.js';
import { reasonOf, SrodError } from '../../libs/base/errors.js';
import { listNames, plural } from '../../libs/base/units.js';
import { STOP_DEADLINE_FACTOR } from '../../libs/cluster/protocol.js';
import type { RunSummary, StartOptions } from '../../libs/control/reports.js';
import { UNREAD_BY_ROS } from '../../libs/ledger/loss.js';
import type { Log } from '../../libs/log/log.js';
import { RunAccount } from './account/run-account.js';
import type { ConfiguredSegment } from './configured-segment.js';
import { DiskWatch } from './disk-watch.js';

/** On top of the builder's own deadline. Only a builder that hangs in the kernel needs it. */
const HUNG_BUILDER_MS = 15_000;

/** The steps of one run after another on a configured segment, from START to STOPARCHIVING. */
export class RunSteps {
  readonly disk: DiskWatch;
  /** The current run, or else the last. */
  run?: RunAccount;
  private triggersStopped = false;

  constructor(
    private readonly segment: ConfiguredSegment,
    private readonly archive: Archive,
    private readonly log: Log,
  ) {
    this.disk = new DiskWatch(archive, log);
  }

  get activeRun(): RunAccount | undefined {
    return this.run?.isBuilding ? this.run : undefined;
  }

  async start(options: StartOptions): Promise<RunAccount> {
    const { segment, log } = this;
    if (segment.fatalLoss) throw new SrodError(`${segment.fatalLoss} Restart the apps, or configure again.`);
    if (segment.config.busy.line && !(await segment.busy.isAcknowledged())) {
      throw new SrodError(`The busy line does not work: ${segment.busy.lineFailure ?? 'it does not answer.'}`);
    }
    await this.disk.inspect(undefined);
    const run = await this.takeNumber(options);
    try {
      await segment.startBuilding(run);
    } catch (error) {
      await this.cancel(run, reasonOf(error));
      throw error;
    }
    this.run = run;
    run.isBuilding = true;
    run.markStarted();
    segment.busy.judge.hold('notRunning', false);
    segment.busy.chargeTo(run.busyAccount);
    log.write('INFO', 'runStarted', `Run ${run.number} has started${options.comment ? `: ${options.comment}` : '.'}`);
    const removed = listNames([...segment.removedLinks].map((link) => segment.config.links[link].name));
    if (removed)
      log.write(
        'WARNING',
        'linksRemoved',
        `Still removed, and so not in run ${run.number}: ${removed}. See \`srod ctl link restore\`.`,
      );
    return run;
  }

  /** Brings the run's figures up to date. */
  refresh(): void {
    this.activeRun?.update(this.segment.dataflow.readCounters());
    this.disk.tick(this.activeRun);
  }

  async setPaused(isPaused: boolean): Promise<void> {
    this.segment.busy.judge.hold('notRunning', isPaused);
    await this.segment.busy.isAcknowledged();
  }

  async stopTriggers(run: RunAccount): Promise<void> {
    const { busy } = this.segment;
    run.markStopped();
    busy.chargeTo(undefined);
    busy.judge.hold('notRunning', true);
    this.triggersStopped = await busy.isAcknowledged();
  }

  async drain(run: RunAccount): Promise<void> {
    const { triggersStopped, segment } = this;
    if (this.hasBuilder(run)) await this.unlessHung(segment.dataflow.builder.drain({ triggersStopped }));
  }

  async closeOutputs(run: RunAccount): Promise<void> {
    const { triggersStopped, segment } = this;
    if (this.hasBuilder(run)) {
      await this.unlessHung(segment.dataflow.builder.closeOutputs({ triggersStopped }));
      run.evidence.isClosed = true;
    }
    run.update(segment.dataflow.readCounters());
    run.isBuilding = false;
  }

  async record(run: RunAccount): Promise<RunSummary> {
    run.evidence.bytesOnDisk = await this.disk
      .inspect(run)
      .then(() => this.archive.api.bytesOf({ runNumber: run.number, filesBefore: run.before?.lastFile ?? 0 }))
      .catch(() => undefined);
    run.close();
    const summary = await this.archive.end(run.stored());
    this.log.endFloods();
    this.log.write('INFO', 'runEnded', `Run ${run.number} has ended with ${plural(summary.events, 'event')}.`);
    return summary;
  }

  private async takeNumber(options: StartOptions): Promise<RunAccount> {
    const {
      archive,
      log,
      segment: { config },
    } = this;
    const { runNumber, isRejoining } = options;
    const before = isRejoining && runNumber ? await archive.api.rejoin(runNumber) : undefined;
    if (before) return new RunAccount(before.earlier.runNumber, config, options, log, before);
    const number = await archive.begin(runNumber, new RunAccount(0, config, options, log).stored());
    const run = new RunAccount(number, config, options, log);
    if (isRejoining) run.interrupt('The segment joined the run late.', false);
    return run;
  }

  private async cancel(run: RunAccount, reason: string): Promise<void> {
    if (!run.before && (await this.archive.api.cancel(run.number).catch(() => false))) return;
    run.abort(`It could not start: ${reason}`);
    await this.archive.end(run.stored());
  }

  private hasBuilder(run: RunAccount): boolean {
    const { fatalLoss: problem, dataflow, config } = this.segment;
    const isGone = problem !== undefined && !dataflow.builderProcess.isReady;
    if (problem) run.enter({ cause: isGone ? 'crash' : 'unbuilt', problem, after: run.place });
    if (isGone && config.output.ros) run.enter(UNREAD_BY_ROS);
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
