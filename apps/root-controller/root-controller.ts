import type { NatsConnection } from '@nats-io/transport-node';
import { Archive } from '../../libs/run-control/archive.js';
import { waitUntil } from '../../libs/base/clock.js';
import { NotFound, reasonOf, Refusal, SrodError } from '../../libs/base/errors.js';
import type { AlarmsConfig } from '../../libs/schema/alarms.js';
import type { Partition } from '../../libs/config/partition.js';
import type { Controller, Spies } from '../../libs/run-control/controller.js';
import type { StartOptions, Status } from '../../libs/run-control/status.js';
import type { Remote } from '../../libs/base/pending-calls.js';
import type { PlotApi } from '../../libs/analysis/live/quality.js';
import { RunController } from '../../libs/run-control/run-controller.js';
import { limitsOf, runsLeftOf } from '../../libs/run-control/series.js';
import {
  allowedCommands,
  type Command,
  isInRun,
  isTakingData,
  type State,
  stateAfter,
  type Transition,
} from '../../libs/run-control/state-machine.js';
import { connectNats, isAnswered, type NatsAccess } from '../../libs/run-control/partition/nats-link.js';
import { HEARTBEAT_MS, subjects } from '../../libs/run-control/partition/protocol.js';
import { linkRegistersOf } from '../../libs/sitcp/registers/board-plan.js';
import { type LinkRegisters, targetsOf } from '../../libs/sitcp/registers/setting.js';
import { appsOf } from '../../libs/processes/supervision/app-status.js';
import { LoggerHost } from '../../libs/processes/supervision/logger-host.js';
import { Watchdog } from '../../libs/processes/supervision/watchdog.js';
import { Membership } from './membership.js';
import { PartitionRuns } from './partition-runs.js';
import { type OpenRun, RootMemory, type RootRecord } from './root-memory.js';
import { SegmentGroup } from './segment-group.js';
import type { SegmentPeer } from './segment-peer.js';
import { setUp } from './set-up.js';
import { plotsOf, plotsOfAll } from './segment-plots.js';
import { statusTotals } from './totals.js';

const ROOT_NAME = 'root-controller';

export interface RootOptions {
  /** Called again at each CONFIGURE. */
  readPartition(): Promise<Partition>;
  nats: NatsAccess;
  showsMessages: boolean;
}

/** Drives all segments of a partition as one. They need neither it nor NATS to go on taking data. */
export class RootController extends RunController implements Controller {
  archive: Archive;
  private readonly group: SegmentGroup;
  private readonly membership: Membership;
  private readonly runs: PartitionRuns;
  private readonly record: RootRecord;
  private readonly watchdog = new Watchdog(() => [this.logging.process ?? []].flat());
  private ticker?: NodeJS.Timeout;
  /** The spill that a run of a series is to end with, once it has reached its time or its size. */
  private lastSpill?: { run: object; number: number };
  private isReconciling = false;

  private constructor(
    private readonly options: RootOptions,
    public partition: Partition,
    logging: LoggerHost,
    private readonly connection: NatsConnection,
    private readonly memory: RootMemory,
  ) {
    super(logging);
    this.record = memory.record;
    this.state = memory.record.state;
    this.group = new SegmentGroup(connection, memory, partition);
    this.membership = new Membership(this.group, memory.record, logging.log);
    this.archive = new Archive(partition.directory, logging.log);
    this.runs = new PartitionRuns(this, this.group, memory, logging.log);
  }

  /** Resolves in the state that the partition is in. */
  static async open(options: RootOptions, partition: Partition): Promise<RootController> {
    const logging = new LoggerHost(ROOT_NAME, options.showsMessages);
    let connection: NatsConnection | undefined;
    try {
      const config = { ...partition.segments[0].config, segment: partition.name, directory: partition.directory };
      await logging.startLogger(config);
      connection = await connectNats(options.nats, `srod root of ${partition.name}`, logging.log);
      const subject = subjects.root(partition.name);
      if (await isAnswered(connection, subject))
        throw new SrodError(`Partition ${partition.name} has a root controller already.`);
      connection.subscribe(subject, { callback: (_, message) => void message.respond() });
      const root = new RootController(
        options,
        partition,
        logging,
        connection,
        await RootMemory.open(connection, partition.name, logging.log),
      );
      await root.awaitSegments(3 * HEARTBEAT_MS);
      // The segments know how long the run has lasted, whatever the clocks have done.
      root.limitDuration(root.status().runSeconds);
      if (root.record.run) await root.startHooks(root.record.run, true);
      await root.tick();
      root.ticker = setInterval(() => void root.tick(), HEARTBEAT_MS);
      return root;
    } catch (error) {
      await Promise.all([connection?.close(), logging.endLogger()]);
      logging.close();
      throw error;
    }
  }

  get spies(): Spies {
    throw new Refusal("Events stay within each PC. Spy on a segment's own control port.");
  }

  get alarms(): AlarmsConfig | undefined {
    return this.partition.alarms;
  }

  get registers(): LinkRegisters[] {
    return linkRegistersOf(...this.group.included.map(({ config }) => config));
  }

  awaitSegments(timeoutMs: number): Promise<boolean> {
    return waitUntil(() => this.group.included.every(({ isReachable }) => isReachable), timeoutMs);
  }

  status(): Status {
    const { state, transition, error, group } = this;
    const totals = statusTotals(
      this.partition.name,
      group.reachable.flatMap(({ status }) => status ?? []),
    );
    const apps = [...appsOf(ROOT_NAME, [this.logging.process ?? []].flat()), this.archive.app, ...totals.apps];
    const segments = group.all.map((peer) => peer.statusWithin({ state, transition }, group.isExcluded(peer)));
    return {
      state,
      transition,
      error: error ?? this.memory.failure ?? null,
      commands: [...new Set([...allowedCommands(state), ...(this.strayRun ? ['STOP' as const] : [])])],
      configWarnings: this.configWarnings,
      ...totals,
      problem: this.runs.problemBeside(totals.problem),
      disk: { ...totals.disk, error: this.archive.problem ?? totals.disk.error },
      runNumber: this.record.run?.number ?? totals.runNumber,
      runsLeft: runsLeftOf(this.runOptions),
      limits: limitsOf(this.runOptions),
      lastRun: this.lastEnding,
      apps,
      segments,
    };
  }

  plots(segment?: string): Remote<PlotApi> {
    return segment ? plotsOf(this.group.named(segment)) : plotsOfAll(this.group.reachable);
  }

  /** The busy lines are ORed, so the segments that can be reached are enough. */
  forceBusy(isForced: boolean): Promise<void> {
    return this.change(async () => {
      await this.group.change({ setBusy: { isForced, awaitsOthers: false } }, this.group.reachable);
      this.record.isBusyForced = isForced;
    });
  }

  setLinkRemoved(name: string, isRemoved: boolean): Promise<void> {
    const peer = this.group.all.find(({ status }) => status?.links.some((link) => link.name === name));
    if (!peer) return Promise.reject(new NotFound(`No segment that has joined has a link ${name}.`));
    return this.change(() => this.group.change({ setLink: { name, isRemoved } }, [peer]));
  }

  setSegmentExcluded(name: string, isExcluded: boolean): Promise<void> {
    return this.change(async () => {
      const peer = this.group.named(name);
      await (isExcluded ? this.membership.exclude(peer) : this.membership.include(peer, this.state));
      this.log.write(
        'INFO',
        'segmentByOperator',
        `Segment ${peer.name} is ${isExcluded ? 'excluded' : 'included'} by the operator.`,
      );
    });
  }

  restart(): Promise<void> {
    return this.change(() => this.group.change({ restart: {} }));
  }

  setUp({ links }: { links?: string[] }): Promise<void> {
    return this.change(() => setUp(this.group, links, isTakingData(this.state)));
  }

  override stopHooks(): void {
    super.stopHooks();
    for (const peer of this.transition === 'START' ? this.group.reachable : [])
      peer.ask({ topic: 'CANCEL_HOOKS' }).catch(() => undefined);
  }

  /** The segments stay as they are, in a run or not. */
  async close(): Promise<void> {
    clearInterval(this.ticker);
    this.watchdog.stop();
    await Promise.all([this.connection.close(), this.archive.close().finally(() => this.hooks.close())]);
    await this.logging.endLogger();
    this.logging.close();
  }

  protected get runOptions(): StartOptions | undefined {
    return this.record.run?.options;
  }

  protected async stopBoards(): Promise<void> {
    await this.group.stopSources();
    await this.group.takeStage('STOP_BOARDS', this.group.reachable).catch(() => undefined);
  }

  protected override async execute(command: Command, options: StartOptions): Promise<void> {
    const { strayRun } = this;
    if (strayRun && (command === 'STOP' || command === 'SHUTDOWN')) {
      await this.runs.adopt(strayRun);
      this.state = 'RUNNING';
    }
    await super.execute(command, options);
  }

  protected async make(transition: Transition, options: StartOptions): Promise<void> {
    const { group } = this;
    if (transition === 'CONFIGURE') await this.readAgain();
    if (transition === 'START') await this.start(options);
    else if (transition.startsWith('STOP')) await group.stopTo(stateAfter(transition), options.isFollowed);
    else await group.goTo(stateAfter(transition), transition === 'SHUTDOWN' ? group.reachable : undefined);
    if (transition === 'UNCONFIGURE' || transition === 'SHUTDOWN')
      [this.record.isBusyForced, this.record.removedLinks] = [false, {}];
    await this.settleIn(stateAfter(transition));
  }

  /** The number of a run that some segment is in while the partition is not, as after NATS has lost its store. */
  private get strayRun(): number | undefined {
    return isInRun(this.state)
      ? undefined
      : (this.group.reachable.find(({ isInRun }) => isInRun)?.status?.runNumber ?? undefined);
  }

  private async readAgain(): Promise<void> {
    this.group.use((this.partition = await this.options.readPartition()));
    this.archive = await this.archive.movedTo(this.partition.directory);
    await this.archive.tidy(this.strayRun);
  }

  private change(work: () => Promise<void>): Promise<void> {
    return this.queue.run(() => work().finally(() => this.memory.save()));
  }

  private async start(options: StartOptions): Promise<void> {
    const setting = options.setting && {
      ...options.setting,
      links: targetsOf(options.setting, this.registers).map(({ link }) => link),
    };
    const run = await this.runs.begin({ ...options, setting }).catch(async (error: Error) => {
      if (options.followsOn) await this.stopBoards();
      throw error;
    });
    await this.startHooks(run).catch(async (error: Error) => {
      if (options.followsOn) await this.stopBoards();
      await this.runs.cancel(run, reasonOf(error));
      throw error;
    });
    try {
      await this.group.goTo('RUNNING', undefined, { followsOn: options.followsOn });
      if (this.group.hasSources) await this.group.takeStage('START_SOURCES');
      await this.group.releaseBusy();
    } catch (error) {
      await this.group.stopTo('CONNECTED').catch(() => undefined);
      await this.stopBoards();
      await this.runs.end(reasonOf(error));
      await this.memory.save();
      throw error;
    }
    this.log.write('INFO', 'runStarted', `Run ${run.number} has started on all segments.`);
    this.limitDuration(0);
  }

  private startHooks(run: OpenRun, isUnderWay = false): Promise<void> {
    const { number, options } = run;
    const record = (run.conditions ??= { conditions: options.conditions });
    return this.hooks.start(this.partition, { number, given: options.conditions, record, isUnderWay });
  }

  protected reachLimit(isStillDue: () => boolean): void {
    const [{ run }, { spills }] = [this.record, this.status()];
    if (!run || !spills?.isOn || runsLeftOf(run.options) === 0) this.stopByItself(isStillDue);
    else if (isStillDue() && this.lastSpill?.run !== run) this.lastSpill = { run, number: spills.ended + 1 };
  }

  private stopAtSpills(): void {
    const { record, lastSpill } = this;
    const { run } = record;
    const limit = Math.min(
      run?.options.spills ?? Infinity,
      lastSpill && lastSpill.run === run ? lastSpill.number : Infinity,
    );
    if ((this.status().spills?.ended ?? 0) >= limit && !this.transition) this.stopByItself(() => record.run === run);
  }

  private limitDuration(usedSeconds: number): void {
    const { run } = this.record;
    const limit = run?.options.durationSeconds;
    this.stopAfter(limit && limit - usedSeconds, () => this.record.run === run);
  }

  private async settleIn(state: State): Promise<void> {
    this.record.state = state;
    const summary = isInRun(state) ? undefined : await this.runs.end();
    await this.memory.save();
    if (summary) this.announceEnd(summary, this.partition);
  }

  private async tick(): Promise<void> {
    this.memory.keepSaved();
    for (const peer of this.group.all) {
      this.membership.notePresence(peer);
      void peer.newMessages().then((messages) => {
        for (const message of messages.filter(({ id }) => id !== 'controlPort'))
          this.logging.channel.send({ ...message, application: `${peer.name}/${message.application}` });
      });
    }
    if (this.isReconciling) return;
    this.isReconciling = true;
    await this.queue
      .run(() => this.reconcile())
      .catch((error) => this.log.write('ERROR', 'cannotRejoin', reasonOf(error)));
    this.isReconciling = false;
  }

  /** Brings back segments that were restarted, and follows those that have all moved on while the root did not look. */
  private async reconcile(): Promise<void> {
    const { group, membership, state } = this;
    if (isTakingData(state)) membership.noteLeavers();
    membership.noteRemovedLinks();
    this.runs.saveProgress();
    this.stopAtSize(this.status().bytes);
    this.stopAtSpills();
    if (this.strayRun && this.strayRun === this.record.endedRun) return this.execute('STOP', {});
    const restarted = membership.toRejoin(state);
    for (const peer of restarted) await membership.rejoin(peer, state).finally(() => this.memory.save());
    const { commonState } = group;
    if (restarted.length === 0 && commonState && commonState !== state) await this.follow(group.settled, commonState);
    await group.releaseBusyHeldForNothing();
  }

  private async follow(peers: SegmentPeer[], state: State): Promise<void> {
    const { record, runOptions: options } = this;
    const [atLimit, wasRunning] = [this.status(), this.state === 'RUNNING'];
    this.isAtLimit = !isInRun(state) && atLimit.events >= (options?.events ?? Infinity);
    this.state = state;
    for (const { name, incarnation } of peers) record.incarnations[name] = incarnation;
    this.log.write('INFO', 'state', `All segments are in the state ${state}, so the partition is too.`);
    if (isInRun(state)) await this.runs.adopt(peers[0].status?.runNumber ?? 0);
    // Whoever sees that the run is over will ask for its record.
    else if (record.run) this.transition = 'STOPARCHIVING';
    await this.settleIn(state).finally(() => (this.transition = null));
    // At the event limit, each segment stops by itself.
    if (options && state === 'CONNECTED')
      await this.startNext(options, atLimit, wasRunning && atLimit.events >= (options.events ?? Infinity));
  }
}
