import { monotonicMs, waitUntil } from '../../libs/base/clock.js';
import { NotFound } from '../../libs/base/errors.js';
import { isAccountNotice, type Notice, type RunOrder } from '../../libs/cluster/protocol.js';
import { isTtc } from '../../libs/config/links.js';
import type { Config } from '../../libs/config/schema.js';
import { Refusal } from '../../libs/control/state-machine.js';
import type { Kind } from '../../libs/front-ends/kind.js';
import type { OutputName } from '../../libs/ledger/loss.js';
import type { Log } from '../../libs/log/log.js';
import type { AppProcess } from '../../libs/supervision/app-process.js';
import { describeLoss, revive } from '../../libs/supervision/revive.js';
import type { RunAccount } from './account/run-account.js';
import { Boards } from './boards/boards.js';
import type { TendedBoard } from './boards/tended-board.js';
import { Busy } from './busy/busy.js';
import { Connector } from './connector.js';
import { Dataflow } from './dataflow.js';
import { enabledLinksOf, type EntryPoints } from './layouts.js';
import { SampleHub } from './sample-hub.js';

const RECONNECT_WAIT_MS = 1000;
/** Before a planned restart: how long nothing must have moved, and how long that is waited for. */
const SETTLED_MS = 300;
const SETTLE_TIMEOUT_MS = 5000;

const RINGS_LOST = 'The dataflow process was restarted, and the triggers in its rings or of that time may be lost.';
const NOT_READ = 'No link was read while collectors were restarted, so the triggers of that time may be lost.';

export interface SegmentHooks {
  entries: EntryPoints;
  loggerAddress: string;
  log: Log;
  onDeath(): void;
  onEventLimit(): void;
}

/** A configured segment: its dataflow, its links and its busy. It keeps them going when a process dies. */
export class ConfiguredSegment {
  readonly dataflow: Dataflow;
  readonly busy: Busy;
  readonly boards: Boards;
  readonly samples: SampleHub;
  readonly openLinks = new Set<number>();
  readonly removedLinks = new Set<number>();
  /** What would mend each output that has failed. */
  advice: Partial<Record<OutputName, string>> = {};
  /** Set once a process without which no run can go on is lost for good. */
  fatalLoss?: string;
  /** The run that the builder was last given. */
  run?: RunAccount;
  private readonly lostProcesses = new Set<AppProcess>();
  private readonly connector: Connector;
  private isConnected = false;

  constructor(
    readonly config: Config,
    frontEnd: Kind,
    private readonly hooks: SegmentHooks,
  ) {
    this.busy = new Busy(hooks.log);
    this.boards = new Boards(config, hooks.log);
    const apps = {
      connect: (timeoutMs: number) => this.dataflow.connect(timeoutMs, this.livingProcesses),
      isOpen: (link: number) => this.openLinks.has(link),
    };
    this.connector = new Connector(config, apps, this.busy);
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

  /** Those that are neither disabled nor removed. */
  get linksInUse(): number[] {
    return enabledLinksOf(this.config).filter((link) => !this.removedLinks.has(link));
  }

  /** Of these links, the ones with registers or steps. */
  boardsOf(links: readonly number[]): TendedBoard[] {
    return links.flatMap((link) => this.boards.named(this.config.links[link].name) ?? []);
  }

  claimBoards(isCancelled = (): boolean => false): Promise<void> {
    return this.connector.claimSteered(isCancelled);
  }

  async connect(isCancelled: () => boolean): Promise<void> {
    try {
      await this.connector.connect(isCancelled);
    } catch (error) {
      await this.disconnect();
      throw error;
    }
    this.isConnected = true;
  }

  async disconnect(): Promise<void> {
    this.isConnected = false;
    await this.busy.closeLine();
    await this.dataflow.disconnect();
    this.connector.release();
  }

  async end(): Promise<void> {
    await this.busy.closeLine();
    await Promise.all([this.dataflow.end(), this.boards.close()]);
    this.connector.release();
    this.samples.close();
  }

  async startBuilding(
    run: RunAccount,
    how: Pick<RunOrder, 'quietLinks' | 'followsOn' | 'resume' | 'hasRosAll'>,
  ): Promise<void> {
    const { number: runNumber, directory, options } = run;
    const { resume } = how;
    this.run = run;
    if (!resume) for (const process of this.livingProcesses) process.restarts = 0;
    if (!resume) this.samples.beginRun();
    await this.selectSamples();
    await this.dataflow.builder.start({
      runNumber,
      directory,
      runType: run.config.runType,
      eventLimit: options.events,
      removedLinks: [...this.removedLinks],
      filesBefore: run.before?.lastFile ?? 0,
      replaced: this.boards.replaced,
      startedAtMs: resume || run.before ? run.startedAtMs : undefined,
      ...how,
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
      run?.noteRestart(process.spec.name, process.death ?? '');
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
    const isHeld = await this.busy.isAcknowledged();
    const isDrained = run?.isBuilding === true && (await this.settle());
    const hasRosAll = await this.dataflow.builder.leaveRos().catch(() => false);
    await Promise.all(processes.map((process) => process.end()));
    run?.noteRestart('all', 'the operator asked for it');
    this.noteEnd(processes, run, isDrained, isHeld);
    this.lostProcesses.clear();
    this.fatalLoss = undefined;
    for (const process of processes) process.restarts = 0;
    this.busy.judge.setHindrances([]);
    try {
      await this.dataflow.launch();
      await this.resume(processes, run, { isDrained, hasRosAll });
    } catch (error) {
      for (const process of processes) process.kill('could not be restarted');
      throw error;
    }
    this.busy.judge.hold('restart', false);
  }

  /** Resolves to whether the triggers have stopped, and all of them are built. */
  settle(): Promise<boolean> {
    let [lastProgress, sinceMs] = ['', 0];
    const isSettled = (): boolean => {
      const { builder, links } = this.dataflow.readCounters();
      const progress = [builder.events, ...links.map(({ receivedBytes }) => receivedBytes)].join();
      if (progress !== lastProgress) [lastProgress, sinceMs] = [progress, monotonicMs()];
      return monotonicMs() - sinceMs > SETTLED_MS && links.every(({ usedBytes }) => usedBytes === 0);
    };
    return waitUntil(isSettled, SETTLE_TIMEOUT_MS, 20);
  }

  private get livingProcesses(): AppProcess[] {
    return this.dataflow.processes.filter((process) => !this.lostProcesses.has(process));
  }

  /** The links that tell of triggers: the TTC link, or else all boards that are read. */
  private get triggerLinks(): number[] {
    if (isTtc(this.config.links[0])) return [0];
    const lostLinks = [...this.lostProcesses].flatMap(linksOf);
    return this.linksInUse.filter((link) => !lostLinks.includes(link));
  }

  private selectSamples(): Promise<void> {
    return this.dataflow.builder.selectSamples(this.samples.selections);
  }

  private async resume(
    processes: AppProcess[],
    run: RunAccount | undefined,
    planned?: { isDrained: boolean; hasRosAll: boolean },
  ): Promise<void> {
    if (this.isConnected) await this.dataflow.connect(RECONNECT_WAIT_MS, processes);
    if (!run?.isBuilding || !processes.includes(this.dataflow.builderProcess)) return;
    const hasRings = this.config.layout === 'processes';
    await this.startBuilding(run, {
      resume: hasRings ? 'withRings' : 'withoutRings',
      quietLinks: this.config.busy.line && !hasRings ? this.linksInUse : undefined,
      hasRosAll: planned?.hasRosAll,
    });
    const text = `Run ${run.number} goes on${planned?.isDrained ? '. The rings were emptied first.' : ' from its last checkpoint.'}`;
    this.hooks.log.write(planned?.isDrained ? 'INFO' : 'WARNING', 'runResumed', text);
  }

  /** Enters what the end of these processes costs the run. The rings may have been empty, and the triggers held. */
  private noteEnd(processes: AppProcess[], run: RunAccount | undefined, isDrained = false, isHeld = false): void {
    if (!run?.isBuilding) return;
    const { dataflow, config } = this;
    const hasBuilder = processes.includes(dataflow.builderProcess);
    if (hasBuilder) run.noteBuilderEnd(dataflow.readCounters());
    // Unless some link was read all along, nothing can bear witness to the triggers of that time.
    const isDeaf = enabledLinksOf(config).every((link) => this.removedLinks.has(link) || !this.openLinks.has(link));
    const isAll = processes.length === dataflow.processes.length;
    if (isAll && isDrained) run.interrupt(NOT_READ, isHeld);
    else if (isAll && config.layout === 'threads') run.interrupt(RINGS_LOST, false);
    else if (isAll || (isDeaf && !hasBuilder)) run.enter({ cause: 'restart', problem: NOT_READ, after: run.place });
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
    this.noteEnd([process], this.run);
    this.hooks.onDeath();
  }

  private onNotice(notice: Notice): void {
    const { judge } = this.busy;
    if (notice.kind === 'ringLevel') judge.setLevel(this.config.links[notice.link].name, notice.level);
    if (notice.kind === 'hindrances') judge.setHindrances(notice.hindrances);
    if (notice.kind === 'hindrances') this.advice = notice.advice ?? {};
    if (notice.kind === 'eventLimitReached') this.hooks.onEventLimit();
    if (isAccountNotice(notice)) this.run?.hear(notice);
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
