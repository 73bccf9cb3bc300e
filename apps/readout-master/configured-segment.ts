import { monotonicMs, waitUntil } from '../../libs/base/clock.js';
import { NotFound, SrodError } from '../../libs/base/errors.js';
import { formatEndpoint, isLoopback } from '../../libs/base/net.js';
import type { Notice, RunOrder } from '../../libs/cluster/protocol.js';
import { isTtc } from '../../libs/config/links.js';
import type { Config } from '../../libs/config/schema.js';
import { Refusal } from '../../libs/control/state-machine.js';
import type { Kind } from '../../libs/front-ends/kind.js';
import type { Log } from '../../libs/log/log.js';
import type { AppProcess } from '../../libs/supervision/app-process.js';
import { describeLoss, revive } from '../../libs/supervision/revive.js';
import { Busy } from './busy/busy.js';
import { Dataflow } from './dataflow.js';
import { enabledLinksOf, type EntryPoints } from './layouts.js';
import type { RunAccount } from './run-account.js';
import { SampleHub } from './sample-hub.js';

const CONNECT_TIMEOUT_MS = 10_000;
const CONNECT_SLICE_MS = 200;
const RECONNECT_WAIT_MS = 1000;
/** Before a planned restart: how long nothing must have moved, and how long that is waited for. */
const SETTLED_MS = 300;
const SETTLE_TIMEOUT_MS = 5000;

const MEND = 'Check power, cables and addresses, and that no other program is connected, or disable the link.';
const LOOPBACK_MEND = 'Check the ports, and start what should listen there, such as `srod emulate` or `srod ros`.';

export interface SegmentHooks {
  entries: EntryPoints;
  loggerAddress: string;
  log: Log;
  onDeath(): void;
  onEventLimit(): void;
  onFrontEndFailure(problem: string): void;
  onNumbersSkipped(afterL1id: number, resumedL1id: number): void;
}

/** A configured segment: its dataflow, its links and its busy. It keeps them going when a process dies. */
export class ConfiguredSegment {
  readonly dataflow: Dataflow;
  readonly busy: Busy;
  readonly samples: SampleHub;
  readonly openLinks = new Set<number>();
  readonly removedLinks = new Set<number>();
  /** What each link had delivered by the end of the last run. */
  receivedBytes: number[] = [];
  /** Set once a process without which no run can go on is lost for good. */
  fatalLoss?: string;
  private readonly lostProcesses = new Set<AppProcess>();
  private isConnected = false;

  constructor(
    readonly config: Config,
    frontEnd: Kind,
    private readonly hooks: SegmentHooks,
  ) {
    this.busy = new Busy(hooks.log);
    const context = {
      config,
      loggerAddress: hooks.loggerAddress,
      onNotice: (notice: Notice) => this.onNotice(notice),
      onDeath: (process: AppProcess) => this.onDeath(process),
    };
    // A builder that is down gets the selections when it is started again.
    this.samples = new SampleHub(config, frontEnd, () => void this.selectSamples().catch(() => undefined));
    try {
      this.dataflow = new Dataflow(context, hooks.entries, this.samples.descriptor);
    } catch (error) {
      this.samples.close();
      throw error;
    }
  }

  get deadProcesses(): AppProcess[] {
    return this.dataflow.processes.filter((process) => process.death && !this.lostProcesses.has(process));
  }

  async connect(isCancelled: () => boolean): Promise<void> {
    const { line } = this.config.busy;
    if (line) this.busy.openLine(line);
    for (const deadlineMs = monotonicMs() + CONNECT_TIMEOUT_MS; ;) {
      const [missing, isLineUp] = await Promise.all([
        this.dataflow.connect(CONNECT_SLICE_MS, this.livingProcesses),
        this.busy.isAcknowledged(CONNECT_SLICE_MS),
      ]);
      if (line && !isLineUp) missing.push(`the busy line at ${formatEndpoint(line)} (no acknowledgement)`);
      if (missing.length === 0) break;
      if (monotonicMs() < deadlineMs && !isCancelled()) continue;
      await this.disconnect();
      const mend = this.config.links.every(({ host }) => isLoopback(host)) ? LOOPBACK_MEND : MEND;
      throw new SrodError(`Cannot connect to ${missing.join(', ')}. ${mend}`);
    }
    this.isConnected = true;
  }

  async disconnect(): Promise<void> {
    this.isConnected = false;
    await this.dataflow.disconnect();
    await this.busy.closeLine();
  }

  async end(): Promise<void> {
    await this.busy.closeLine();
    await this.dataflow.end();
    this.samples.close();
  }

  async startBuilding(run: RunAccount, resume?: RunOrder['resume']): Promise<void> {
    const { number: runNumber, directory, options } = run;
    if (!resume) for (const process of this.livingProcesses) process.restarts = 0;
    if (!resume) this.samples.beginRun();
    await this.selectSamples();
    await this.dataflow.builder.start({
      runNumber,
      directory,
      eventLimit: options.events,
      removedLinks: [...this.removedLinks],
      resume,
    });
  }

  async setLinkRemoved(name: string, isRemoved: boolean): Promise<void> {
    const { links } = this.config;
    const link = links.findIndex((candidate) => candidate.name === name);
    if (link < 0)
      throw new NotFound(`There is no link ${name}. The links are ${links.map((known) => known.name).join(', ')}.`);
    if (!links[link].enabled) throw new Refusal(`${name} is disabled in the configuration.`);
    if (isRemoved && this.triggerLinks.every((other) => other === link)) {
      const role = isTtc(links[link]) ? 'the TTC link' : 'the last board of a segment with no TTC link';
      throw new Refusal(`${name} is ${role}, without which there are no events.`);
    }
    if (isRemoved) this.removedLinks.add(link);
    else this.removedLinks.delete(link);
    await this.dataflow.builder.setRemovedLinks([...this.removedLinks]);
    this.hooks.log.write(
      'INFO',
      'linkByOperator',
      `${name} is ${isRemoved ? 'removed' : 'restored'} by the operator.`,
      name,
    );
  }

  /** Restarts what has died, and takes it to where the others are. */
  async recover(run: RunAccount | undefined): Promise<void> {
    const recoverOne = async (process: AppProcess): Promise<void> => {
      run?.restarts.push({ time: new Date().toISOString(), app: process.spec.name, reason: process.death ?? '' });
      if (!(await revive(process, this.hooks.log, () => this.resume([process], run)))) this.giveUpOn(process);
    };
    while (this.deadProcesses.length > 0) await Promise.all(this.deadProcesses.map(recoverOne));
    if (!this.fatalLoss) this.busy.judge.hold('restart', false);
  }

  /** Kills a process that a restart would not help. */
  abandon(process: AppProcess, reason: string): void {
    process.restarts = Infinity;
    process.kill(reason);
  }

  /** Restarts all apps with busy on. If busy stops the triggers, nothing is lost. */
  async restart(run: RunAccount | undefined): Promise<void> {
    const { processes } = this.dataflow;
    this.busy.judge.hold('restart', true);
    const isDrained = run?.isBuilding === true && (await this.settle());
    await Promise.all(processes.map((process) => process.end()));
    run?.restarts.push({ time: new Date().toISOString(), app: 'all', reason: 'the operator asked for it' });
    this.lostProcesses.clear();
    this.fatalLoss = undefined;
    for (const process of processes) process.restarts = 0;
    this.busy.judge.setHindrances([]);
    try {
      await this.dataflow.launch();
      await this.resume(processes, run, isDrained);
    } catch (error) {
      for (const process of processes) process.kill('could not be restarted');
      throw error;
    }
    this.busy.judge.hold('restart', false);
  }

  private get livingProcesses(): AppProcess[] {
    return this.dataflow.processes.filter((process) => !this.lostProcesses.has(process));
  }

  /** The links that tell of triggers: the TTC link, or else all boards that are read. */
  private get triggerLinks(): number[] {
    if (isTtc(this.config.links[0])) return [0];
    const lostLinks = [...this.lostProcesses].flatMap(linksOf);
    return enabledLinksOf(this.config).filter((link) => !this.removedLinks.has(link) && !lostLinks.includes(link));
  }

  private selectSamples(): Promise<void> {
    return this.dataflow.builder.selectSamples(this.samples.selections);
  }

  /** Resolves to whether the triggers have stopped, and all of them are built. */
  private settle(): Promise<boolean> {
    let [lastProgress, sinceMs] = ['', 0];
    const isSettled = (): boolean => {
      const { builder, links } = this.dataflow.readCounters();
      const progress = [builder.events, ...links.map(({ receivedBytes }) => receivedBytes)].join();
      if (progress !== lastProgress) [lastProgress, sinceMs] = [progress, monotonicMs()];
      return monotonicMs() - sinceMs > SETTLED_MS && this.triggerLinks.every((link) => links[link].usedBytes === 0);
    };
    return waitUntil(isSettled, SETTLE_TIMEOUT_MS, 20);
  }

  private async resume(processes: AppProcess[], run: RunAccount | undefined, wasDrained = false): Promise<void> {
    if (this.isConnected) await this.dataflow.connect(RECONNECT_WAIT_MS, processes);
    if (!run?.isBuilding || !processes.includes(this.dataflow.builderProcess)) return;
    const hasRings = this.config.layout === 'processes';
    run.update(this.dataflow.readCounters());
    if (!hasRings) run.markGap();
    await this.startBuilding(run, hasRings ? 'withRings' : 'withoutRings');
    if (wasDrained)
      return this.hooks.log.write('INFO', 'runResumed', `Run ${run.number} goes on. The rings were emptied first.`);
    const gap = hasRings ? '' : ' Triggers that were in the rings are lost, and any gap is recorded with the run.';
    const repeat = this.config.output.ros ? ' The readout link may repeat its last batch.' : '';
    this.hooks.log.write('WARNING', 'runResumed', `Run ${run.number} goes on from its last checkpoint.${gap}${repeat}`);
  }

  private giveUpOn(process: AppProcess): void {
    const links = linksOf(process);
    const isFatal = this.triggerLinks.every((link) => links.includes(link));
    this.lostProcesses.add(process);
    if (isFatal) this.fatalLoss = describeLoss(process);
    else for (const link of links) this.busy.judge.setLevel(this.config.links[link].name, 'low');
    this.hooks.log.write(isFatal ? 'FATAL' : 'ERROR', 'appLost', describeLoss(process));
  }

  private onDeath(process: AppProcess): void {
    this.busy.judge.hold('restart', true);
    if (process === this.dataflow.builderProcess) this.busy.judge.setHindrances([]);
    for (const { role, rings } of process.spec.apps) {
      if (role === 'collector') for (const { link } of rings) this.onNotice({ kind: 'linkOpen', link, isOpen: false });
    }
    this.hooks.onDeath();
  }

  private onNotice(notice: Notice): void {
    const { judge } = this.busy;
    if (notice.kind === 'ringLevel') judge.setLevel(this.config.links[notice.link].name, notice.level);
    if (notice.kind === 'hindrances') judge.setHindrances(notice.hindrances);
    if (notice.kind === 'eventLimitReached') this.hooks.onEventLimit();
    if (notice.kind === 'frontEndFailed') this.hooks.onFrontEndFailure(notice.problem);
    if (notice.kind === 'numbersSkipped') this.hooks.onNumbersSkipped(notice.afterL1id, notice.resumedL1id);
    if (notice.kind !== 'linkOpen') return;
    if (notice.isOpen) this.openLinks.add(notice.link);
    else this.openLinks.delete(notice.link);
    if (isTtc(this.config.links[notice.link])) judge.hold('ttcClosed', this.isConnected && !notice.isOpen);
  }
}

/** The builder has all links, so its loss too leaves none to tell of triggers. */
function linksOf(process: AppProcess): number[] {
  return process.spec.apps.flatMap(({ rings }) => rings.map(({ link }) => link));
}
