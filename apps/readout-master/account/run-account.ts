import type { ClosedFiles, StoredRun } from '../../../libs/run-record/archive/stored-run.js';
import { monotonicMs } from '../../../libs/base/clock.js';
import type { AccountNotice } from '../../../libs/processes/app/protocol.js';
import { isTtc } from '../../../libs/schema/links.js';
import { publicConfig } from '../../../libs/config/public-config.js';
import type { Config } from '../../../libs/schema/config.js';
import type { StartOptions } from '../../../libs/run-control/status.js';
import type { FileChecksum, FlagRange, LinkCounts, RunSummary } from '../../../libs/run-record/run-summary.js';
import { FLAG_NAMES } from '../../../libs/formats/rod.js';
import { followsDirectly, nextL1id } from '../../../libs/formats/trigger.js';
import type { RunConditions } from '../../../libs/schema/conditions.js';
import { Ledger } from '../../../libs/run-record/ledger/ledger.js';
import { type Loss, type OutputName, type RunPosition } from '../../../libs/run-record/ledger/loss.js';
import type { Log } from '../../../libs/runtime/log/log.js';
import { runDirectoryOf } from '../../../libs/run-record/folder/run-names.js';
import { withSetting } from '../../../libs/sitcp/registers/setting.js';
import { BusyAccount } from '../busy/busy-account.js';
import { type Counters, zeroCounters } from '../supervision/dataflow.js';
import { BoardHistory } from './board-history.js';
import { linkCountsOf, outputsOf, sumOf } from './figures.js';
import { FilePlaces } from './file-places.js';
import { LinkHistory } from './link-history.js';
import { ScalerAccount } from './scaler-account.js';
import { unreportedLossesOf, type StopEvidence } from './proof.js';

const MOST_RESTARTS = 500;

/** The part of a partition's run that a segment took before it left. */
export interface EarlierPart {
  earlier: RunSummary;
  lastFile: number;
}

/** Where a run of a series has ended, and so where the account of the next begins. */
export interface Handover {
  runNumber: number;
  lastL1id: number | null;
}

/** The master's record of one run: its counters, losses, restarts and files. */
export class RunAccount {
  readonly directory: string;
  readonly busyAccount = new BusyAccount();
  readonly evidence: StopEvidence = { isClosed: false };
  /** Whether a builder has, or should have, the outputs open. */
  isBuilding = false;
  counters: Counters;
  /** By link name: its register values, and any problem with them. */
  readonly registers = new Map<string, Pick<LinkCounts, 'registers' | 'registerProblem'>>();
  readonly boardHistory: BoardHistory;
  readonly scalers: ScalerAccount;
  readonly conditions: RunConditions;
  /** Set once it has reached its time or its size, and waits for the end of a spill. */
  isEndingWithSpill = false;
  private readonly ledger: Ledger;
  private readonly history: LinkHistory;
  private readonly files: FilePlaces;
  /** By file name, since a restarted builder may close a file again. */
  private readonly checksums: Map<string, FileChecksum>;
  private readonly restarts: RunSummary['restarts'];
  /** Set after the rings were lost, until the next event shows whether any trigger was lost with them. */
  private interruption?: { loss: Loss & { after: RunPosition }; wasDrained: boolean };
  private startedAt = new Date();
  private startMs?: number;
  private stopMs?: number;

  constructor(
    readonly number: number,
    readonly config: Config,
    readonly options: StartOptions,
    private readonly log: Log,
    readonly before?: EarlierPart,
    private readonly follows?: Handover,
  ) {
    const earlier = before?.earlier;
    this.directory = runDirectoryOf(config.directory, number);
    this.counters = zeroCounters(config);
    this.ledger = earlier ? new Ledger(earlier) : new Ledger();
    this.history = new LinkHistory(config, earlier);
    this.scalers = new ScalerAccount(config, earlier);
    this.conditions = {
      conditions: earlier?.conditions ?? options.conditions,
      conditionChanges: earlier?.conditionChanges,
    };
    this.files = new FilePlaces(this.directory);
    this.checksums = new Map(earlier?.fileChecksums?.map((checksum) => [checksum.name, checksum]));
    this.restarts = [...(earlier?.restarts ?? [])];
    this.boardHistory = new BoardHistory(() => this.eventsInWholeRun, earlier);
    if (earlier) this.interrupt('The segment was out of the run for a while.', false);
  }

  /** The run's duration, from the release of busy to the first step of STOP. */
  get seconds(): number {
    return this.startMs === undefined ? 0 : Math.round((this.stopMs ?? monotonicMs()) - this.startMs) / 1000;
  }

  get startedAtMs(): number {
    return this.before ? Date.parse(this.before.earlier.startedAt) : this.startedAt.getTime();
  }

  get problem(): string | null {
    return this.ledger.problem;
  }

  /** The run's position after the last event that is known to be in all outputs. */
  get place(): RunPosition {
    const { events, lastL1id } = this.counters.builder;
    return events > 0 ? { event: events, l1id: lastL1id } : { event: 0, l1id: this.follows?.lastL1id ?? null };
  }

  get handover(): Handover {
    return { runNumber: this.number, lastL1id: this.place.l1id };
  }

  /** Whether a builder has taken the run up, and published its counters. */
  get hasBegun(): boolean {
    return this.counters.builder.runNumber === this.number;
  }

  /** Set if the rings were lost, and no event since has shown what was lost with them. */
  get openInterruption(): { problem: string; wasDrained: boolean } | undefined {
    return this.interruption && { problem: this.interruption.loss.problem, wasDrained: this.interruption.wasDrained };
  }

  /** The event count, including the events from before the segment rejoined the run. */
  get eventsInWholeRun(): number {
    return this.place.event + (this.before?.earlier.events ?? 0);
  }

  /** A series changes runs only between spills. */
  get endsBetweenSpills(): boolean {
    const { runs = 1, followsOn, partition } = this.options;
    return this.config.spill !== undefined && partition === undefined && (runs !== 1 || followsOn === true);
  }

  get flagRanges(): FlagRange[] {
    return this.history.ranges(this.counters).flagRanges;
  }

  get writtenBytes(): number {
    const { builder, links } = this.counters;
    return builder.fileBytes + (this.config.capture ? sumOf(['takenBytes'], ...links).takenBytes : 0);
  }

  markStarted(): void {
    this.startedAt = new Date();
    this.startMs = monotonicMs();
  }

  markStopped(): void {
    this.stopMs ??= monotonicMs();
  }

  noteRestart(app: string, reason: string): void {
    if (this.restarts.length < MOST_RESTARTS) this.restarts.push({ time: new Date().toISOString(), app, reason });
  }

  update(counters: Counters): void {
    if (counters.builder.runNumber !== this.number) return;
    this.counters = counters;
    if (this.interruption && counters.builder.events > this.interruption.loss.after.event)
      this.resume(this.interruption);
  }

  hear(notice: AccountNotice): void {
    if (notice.kind === 'loss') this.enter(notice.loss);
    if (notice.kind === 'marks') this.history.hear(notice.ranges, notice.upToEvent);
    if (notice.kind === 'spill') this.scalers.hear(notice.spill);
    if (notice.kind === 'fileClosed') this.noteClosed(notice.checksum);
    if (notice.kind === 'fileRemoved') for (const loss of this.files.noteRemoved(notice.fileNumber)) this.enter(loss);
    if (notice.kind !== 'fileBegun') return;
    for (const loss of this.files.noteBegun(notice.fileNumber, notice.after, notice.firstL1id)) this.enter(loss);
  }

  /** Records and logs a loss. Its position counts only the events of this part of the run. */
  enter(loss: Loss): void {
    // A front end's failure is logged where it happens.
    if (this.ledger.enter(this.inWholeRun(loss)) && loss.cause !== 'frontEndFailed') this.tell(loss);
  }

  noteBuilderEnd(counters: Counters): void {
    this.update(counters);
    this.history.catchUp(this.counters);
  }

  /** Notes that the rings were lost. `wasDrained`: they were empty, with the triggers held by a busy line. */
  interrupt(problem: string, wasDrained: boolean): void {
    const loss = this.interruption?.loss ?? { cause: 'restart' as const, problem, after: this.place };
    this.interruption = { loss, wasDrained: wasDrained && this.interruption?.wasDrained !== false };
    if (!this.interruption.wasDrained) this.ledger.enter(this.inWholeRun(loss));
  }

  /** Closes the account of a run that failed before it took data. */
  abort(problem: string): void {
    this.ledger.close([{ cause: 'crash', problem, after: this.follows && this.place }]);
  }

  close(): void {
    this.ledger.close([...unreportedLossesOf(this.config, this.counters, this.evidence, this.ledger)]);
  }

  stored(): StoredRun {
    return {
      ...this.summary(),
      config: publicConfig(withSetting(this.config, this.options.setting)),
      closedFiles: this.closedFiles,
      lastL1id: this.place.l1id,
    };
  }

  /** Decides from the first new event whether the interruption lost triggers. An ECR or a short id can hide them. */
  private resume({ loss, wasDrained }: NonNullable<RunAccount['interruption']>): void {
    const [{ l1id }, resumedL1id] = [loss.after, this.counters.builder.firstL1id];
    const followsOn = l1id !== null && isTtc(this.config.links[0]) && (resumedL1id | 0) === nextL1id(l1id);
    this.interruption = undefined;
    if (
      followsOn ||
      (wasDrained && (l1id === null || !isTtc(this.config.links[0]) || followsDirectly(l1id, resumedL1id)))
    )
      this.ledger.withdraw(this.inWholeRun(loss));
    else {
      this.ledger.enter(this.inWholeRun({ ...loss, resumedL1id }));
      this.tell(loss);
    }
  }

  private noteClosed(checksum: FileChecksum): void {
    const firstEvent = checksum.firstEvent + (this.before?.earlier.events ?? 0);
    this.checksums.set(checksum.name, { ...checksum, firstEvent });
  }

  private tell({ cause, problem }: Loss): void {
    this.log.repeated({ severity: 'ERROR', id: 'eventsLost', what: `losses of the kind ${cause}` }, () => problem);
  }

  private inWholeRun(loss: Loss): Loss {
    const { after, output } = loss;
    if (!after) return loss;
    // What the ROS has not read may reach back into the last run.
    const l1id = after.l1id ?? (after.event === 0 && output !== 'ros' ? (this.follows?.lastL1id ?? null) : null);
    return { ...loss, after: { l1id, event: after.event + (this.before?.earlier.events ?? 0) } };
  }

  private get closedFiles(): ClosedFiles {
    const { fileNumber, fileEvents, eventsInFile } = this.counters.builder;
    if (fileNumber === 0) return { count: 0, events: 0 };
    return { count: fileNumber - 1, events: fileEvents - eventsInFile + (this.earlierOutput('file')?.events ?? 0) };
  }

  private earlierOutput(name: OutputName): RunSummary['outputs'][number] | undefined {
    return this.before?.earlier.outputs.find((output) => output.name === name);
  }

  /** The run's summary. `files` is left empty, for the archive to fill in. */
  private summary(): RunSummary {
    const { config, counters, seconds } = this;
    const { builder } = counters;
    const earlier = this.before?.earlier;
    const { busySeconds, busySecondsByCause } = this.busyAccount.totals(monotonicMs());
    const outputs = outputsOf(config, counters).map(({ name, events, rejected }) => ({
      name,
      ...sumOf(
        ['events', 'givenUpEvents'],
        { events, givenUpEvents: builder.events - events - rejected },
        this.earlierOutput(name),
      ),
    }));
    const { ending, problem, gaps } = this.ledger.verdict;
    return {
      runNumber: this.number,
      segment: config.segment,
      partition: this.options.partition,
      runType: config.runType,
      startedAt: earlier?.startedAt ?? this.startedAt.toISOString(),
      endedAt: this.stopMs === undefined ? null : new Date(this.startedAt.getTime() + 1000 * seconds).toISOString(),
      seconds: seconds + (earlier?.seconds ?? 0),
      ending,
      problem,
      comment: this.options.comment ?? '',
      ...this.conditions,
      events: Math.max(...outputs.map(({ name, events }) => events + (name === 'file' ? builder.rejectedEvents : 0))),
      rejected: config.select && builder.rejectedEvents,
      ...this.scalers.summary(counters),
      flaggedEvents: builder.flaggedEvents + (earlier?.flaggedEvents ?? 0),
      flags: sumOf(FLAG_NAMES, builder, earlier?.flags),
      bytes: builder.builtBytes + (earlier?.bytes ?? 0),
      busyFraction: seconds > 0 ? Math.min(1, busySeconds / seconds) : 0,
      busySecondsByCause,
      builderSeconds: { build: builder.buildMs / 1000, output: builder.outputMs / 1000 },
      outputs,
      files: [],
      fileChecksums: [...this.checksums.values()],
      links: linkCountsOf(config, counters, earlier?.links).map((link) => ({
        ...link,
        ...this.registers.get(link.name),
      })),
      restarts: this.restarts,
      ...this.boardHistory.lists,
      setting: this.options.setting,
      followsRun: this.follows?.runNumber,
      gaps,
      ...this.history.ranges(counters),
    };
  }
}
