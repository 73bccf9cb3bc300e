import { monotonicMs, waitUntil } from '../../libs/base/clock.js';
import { NotFound, Refusal } from '../../libs/base/errors.js';
import { isAccountNotice, type Notice } from '../../libs/processes/app/protocol.js';
import { isTtc } from '../../libs/schema/links.js';
import type { Config } from '../../libs/schema/config.js';
import type { OutputName } from '../../libs/run-record/ledger/loss.js';
import type { Log } from '../../libs/runtime/log/log.js';
import type { AppProcess } from '../../libs/processes/supervision/app-process.js';
import { BoardHistory } from './account/board-history.js';
import type { RunAccount } from './account/run-account.js';
import { Boards } from './boards/boards.js';
import { LinkWatch } from './boards/link-watch.js';
import type { MonitoredBoard } from './boards/monitored-board.js';
import { Busy } from './busy/busy.js';
import { Connector } from './supervision/connector.js';
import { Dataflow } from './supervision/dataflow.js';
import { enabledLinksOf, type EntryPoints } from './supervision/layouts.js';
import { type BuildingOrder, Recovery } from './supervision/recovery.js';
import { MonitorHost } from './monitoring/monitor-host.js';

/** Before a planned restart: how long nothing must have moved, and how long that is waited for. */
const SETTLED_MS = 300;
const SETTLE_TIMEOUT_MS = 5000;

export interface SegmentHooks {
  entries: EntryPoints;
  loggerAddress: string;
  log: Log;
  onDeath(): void;
  onEventLimit(): void;
  setUp(links: string[]): Promise<void>;
}

/** A configured segment: its dataflow, its links and its busy. */
export class ConfiguredSegment {
  readonly dataflow: Dataflow;
  readonly busy: Busy;
  readonly boards: Boards;
  readonly linkWatch: LinkWatch;
  readonly monitor: MonitorHost;
  readonly recovery: Recovery;
  readonly openLinks = new Set<number>();
  readonly removedLinks = new Set<number>();
  /** What would mend each output that has failed. */
  advice: Partial<Record<OutputName, string>> = {};
  /** The run that the builder was last given. */
  run?: RunAccount;
  isConnected = false;
  /** Since when the boards' data have waited for a run. */
  idleSinceMs = 0;
  private readonly connector: Connector;
  private betweenRuns = new BoardHistory(() => 0);

  constructor(
    readonly config: Config,
    private readonly hooks: SegmentHooks,
  ) {
    this.busy = new Busy(hooks.log);
    this.recovery = new Recovery(this, hooks.log);
    this.boards = new Boards(config, hooks.log, (...change) => this.currentHistory().noteChange(...change));
    this.linkWatch = new LinkWatch(this, (links) => hooks.setUp(links), hooks.log);
    const apps = {
      connect: (timeoutMs: number) => {
        this.linkWatch.start();
        return this.dataflow.connect(timeoutMs, this.recovery.livingProcesses);
      },
      adviceFor: (link: number) => this.linkWatch.problemOf(link),
      isOpen: (link: number) => this.openLinks.has(link),
    };
    this.connector = new Connector(config, apps, this.busy);
    const context = {
      config,
      loggerAddress: hooks.loggerAddress,
      onNotice: (notice: Notice) => this.onNotice(notice),
      onDeath: (process: AppProcess) => this.onDeath(process),
    };
    // A builder that is down gets the taps when it is started again.
    this.monitor = new MonitorHost(config, hooks.entries.monitor, hooks.log, () =>
      this.selectSamples().catch(() => undefined),
    );
    try {
      this.dataflow = new Dataflow(context, hooks.entries, this.monitor.descriptor);
    } catch (error) {
      void this.monitor.close();
      throw error;
    }
  }

  /** Those that are neither disabled nor removed. */
  get linksInUse(): number[] {
    return enabledLinksOf(this.config).filter((link) => !this.removedLinks.has(link));
  }

  /** Of these links, the ones with registers or steps. */
  boardsOf(links: readonly number[]): MonitoredBoard[] {
    return links.flatMap((link) => this.boards.named(this.config.links[link].name) ?? []);
  }

  claimBoards(isCancelled = (): boolean => false): Promise<void> {
    return this.connector.claimControlled(isCancelled);
  }

  async connect(isCancelled: () => boolean): Promise<void> {
    try {
      await this.connector.connect(isCancelled);
    } catch (error) {
      await this.disconnect();
      throw error;
    }
    this.isConnected = true;
    this.idleSinceMs = monotonicMs();
  }

  async disconnect(): Promise<void> {
    this.isConnected = false;
    this.linkWatch.stop();
    await this.busy.closeLine();
    await this.dataflow.disconnect();
    this.connector.release();
  }

  async end(): Promise<void> {
    this.linkWatch.stop();
    await this.busy.closeLine();
    await Promise.all([this.dataflow.end(), this.boards.close(), this.monitor.close()]);
    this.connector.release();
  }

  /** The triggers go on between the runs of a series, so what happened there belongs to the run that follows on. */
  beginHistory({ boardHistory }: RunAccount, followsOn: boolean): void {
    if (followsOn) boardHistory.adopt(this.betweenRuns);
    this.betweenRuns = new BoardHistory(() => 0);
    for (const link of this.linksInUse)
      if (!this.openLinks.has(link)) boardHistory.noteDownAtStart(this.config.links[link].name);
  }

  async startBuilding(run: RunAccount, how: BuildingOrder): Promise<void> {
    const { number: runNumber, directory, options } = run;
    const { resume } = how;
    this.run = run;
    if (!resume) for (const process of this.recovery.livingProcesses) process.restarts = 0;
    await this.selectSamples();
    await this.dataflow.builder.start({
      runNumber,
      directory,
      runType: run.config.runType,
      ...(run.endsBetweenSpills
        ? { softEventLimit: run.isEndingWithSpill ? 0 : options.events }
        : { eventLimit: options.events }),
      spillLimit: options.spills,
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
    if (isRemoved && this.recovery.triggerLinks.every((other) => other === link)) {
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

  private selectSamples(): Promise<void> {
    return this.dataflow.builder.selectSamples(this.monitor.taps);
  }

  private onDeath(process: AppProcess): void {
    this.busy.judge.hold('restart', true);
    if (process === this.dataflow.builderProcess) this.busy.judge.setStallCauses([]);
    for (const { role, rings } of process.spec.apps) {
      if (role === 'collector') for (const { link } of rings) this.onNotice({ kind: 'linkOpen', link, isOpen: false });
    }
    this.recovery.noteEnd([process], this.run);
    this.hooks.onDeath();
  }

  private onNotice(notice: Notice): void {
    const { judge } = this.busy;
    if (notice.kind === 'ringLevel') judge.setLevel(this.config.links[notice.link].name, notice.level);
    if (notice.kind === 'stallCauses') judge.setStallCauses(notice.stallCauses);
    if (notice.kind === 'stallCauses') this.advice = notice.advice ?? {};
    if (notice.kind === 'eventLimitReached') this.hooks.onEventLimit();
    if (isAccountNotice(notice)) this.run?.hear(notice);
    if (notice.kind === 'linkData') this.linkWatch.noteData(notice.link);
    if (notice.kind === 'linkOpen') this.onLinkOpen(notice);
  }

  private onLinkOpen({ link, isOpen, lostBecause }: Notice & { kind: 'linkOpen' }): void {
    const own = this.config.links[link];
    if (isOpen) this.openLinks.add(link);
    else this.openLinks.delete(link);
    if (isTtc(own)) this.busy.judge.hold('ttcClosed', this.isConnected && !isOpen);
    if (isOpen) this.currentHistory().noteReconnected(own.name);
    if (lostBecause === undefined) return;
    this.linkWatch.noteLost(link);
    this.currentHistory().noteLost(own.name, lostBecause);
  }

  /** That of the run that is under way, with its count of events up to date. */
  private currentHistory(): BoardHistory {
    if (!this.run?.isBuilding) return this.betweenRuns;
    this.run.update(this.dataflow.readCounters());
    return this.run.boardHistory;
  }
}
