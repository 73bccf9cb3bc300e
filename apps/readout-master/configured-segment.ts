import { monotonicMs, waitUntil } from '../../libs/base/clock.js';
import { reasonOf } from '../../libs/base/errors.js';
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
import type { RemovedLinks } from './boards/removed-links.js';
import { Busy } from './busy/busy.js';
import { Connector } from './supervision/connector.js';
import { Dataflow } from './supervision/dataflow.js';
import { enabledLinksOf } from './supervision/layouts.js';
import { type BuildingOrder, Recovery } from './supervision/recovery.js';
import { MonitorHost } from './monitoring/monitor-host.js';

/** Before a planned restart: how long nothing must have moved, and how long that is waited for. */
const SETTLED_MS = 300;
const SETTLE_TIMEOUT_MS = 5000;
/** For a link on trial, once all others are connected. */
const TRIAL_MS = 1000;

export interface SegmentHooks {
  loggerAddress: string;
  log: Log;
  removed: RemovedLinks;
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
  /** What would mend each output that has failed. */
  advice: Partial<Record<OutputName, string>> = {};
  /** The run that the builder was last given. */
  run?: RunAccount;
  /** How that run was to begin. */
  opening: BuildingOrder = {};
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
        return this.dataflow.connect(timeoutMs, this.recovery.livingProcesses, [...this.removedLinks]);
      },
      adviceFor: (link: number) => this.linkWatch.problemOf(link),
      isOpen: (link: number) => this.openLinks.has(link),
      linksInUse: () => this.linksInUse,
    };
    this.connector = new Connector(config, apps, this.busy);
    const context = {
      config,
      loggerAddress: hooks.loggerAddress,
      onNotice: (notice: Notice) => this.onNotice(notice),
      onDeath: (process: AppProcess) => this.onDeath(process),
    };
    // A builder that is down gets the taps when it is started again.
    this.monitor = new MonitorHost(config, hooks.log, () => this.selectSamples().catch(() => undefined));
    try {
      this.dataflow = new Dataflow(context, this.monitor.descriptor);
    } catch (error) {
      void this.monitor.close();
      throw error;
    }
  }

  get removedLinks(): ReadonlySet<number> {
    return new Set(this.hooks.removed.in(this.config));
  }

  /** Those that are neither disabled nor removed. */
  get linksInUse(): number[] {
    const { removedLinks } = this;
    return enabledLinksOf(this.config).filter((link) => !removedLinks.has(link));
  }

  /** Of these links, the ones with registers or steps. */
  boardsOf(links: readonly number[]): MonitoredBoard[] {
    return links.flatMap((link) => this.boards.named(this.config.links[link].name) ?? []);
  }

  claimBoards(isCancelled = (): boolean => false): Promise<void> {
    return this.connector.claimControlled(isCancelled);
  }

  /** A board that is removed is left alone, or tried once if it is on trial. */
  async configureBoards(isCancelled: () => boolean): Promise<void> {
    const trials = this.boardsOf(this.linksOnTrial).map((board) =>
      this.boards.configure([board]).catch((error: unknown) => this.keepRemoved(board.plan.link, reasonOf(error))),
    );
    await this.boards
      .configurePatiently(this.boardsOf(this.linksInUse), isCancelled)
      .finally(() => Promise.all(trials));
  }

  async connect(isCancelled: () => boolean): Promise<void> {
    try {
      await this.connector.connect(isCancelled);
    } catch (error) {
      await this.disconnect();
      throw error;
    }
    await waitUntil(() => this.linksOnTrial.every((link) => this.openLinks.has(link)), TRIAL_MS);
    for (const link of this.linksOnTrial) {
      const { name } = this.config.links[link];
      if (this.openLinks.has(link)) this.hooks.removed.end(name, false);
      else this.keepRemoved(name, 'It takes no connection.');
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
    if (!resume) this.opening = how;
    if (!resume && !how.isRetry) for (const process of this.recovery.livingProcesses) process.restarts = 0;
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
    this.hooks.removed.set(this.config, name, isRemoved, this.recovery.triggerLinks);
    await this.dataflow.builder.setRemovedLinks([...this.removedLinks]);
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

  private get linksOnTrial(): number[] {
    return [...this.removedLinks].filter((link) => this.hooks.removed.isOnTrial(this.config.links[link].name));
  }

  private keepRemoved(name: string, reason: string): void {
    this.hooks.removed.end(name, true);
    this.hooks.log.write('WARNING', 'linksRemoved', `${name} stays removed. ${reason}`, name);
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
