import type { NatsConnection } from '@nats-io/transport-node';
import { waitUntil } from '../../../libs/base/clock.js';
import { reasonOf, SrodError } from '../../../libs/base/errors.js';
import { formatEndpoint } from '../../../libs/base/net.js';
import type { Partition } from '../../../libs/config/partition.js';
import type { Controller, Spies } from '../../../libs/control/controller.js';
import type { Quality, SegmentStatus, StartOptions, Status } from '../../../libs/control/reports.js';
import {
  allowedCommands,
  isInRun,
  Refusal,
  type State,
  stateAfter,
  type Transition,
} from '../../../libs/control/state-machine.js';
import { releaseBusyLine } from '../../../libs/rbcp/busy-line.js';
import { MasterLogging } from '../master-logging.js';
import { Master } from '../master.js';
import { appsOf } from '../status.js';
import { Watchdog } from '../watchdog.js';
import { connectNats, isAnswered } from './nats-link.js';
import { PartitionRuns } from './partition-runs.js';
import { type GoTo, HEARTBEAT_MS, subjects } from './protocol.js';
import { RootMemory, type RootRecord } from './root-memory.js';
import { SegmentGroup } from './segment-group.js';
import type { SegmentPeer } from './segment-peer.js';
import { statusTotals } from './totals.js';

const ROOT_NAME = 'root-controller';
/** How often one segment is brought back into one run without the operator. */
const MAX_REJOINS = 5;

export interface RootOptions {
  /** Called again at each CONFIGURE. */
  readPartition(): Partition;
  loggerEntry: string;
  showsMessages: boolean;
}

/** Drives all segments of a partition as one. They need neither it nor NATS to go on taking data. */
export class RootController extends Master implements Controller {
  private readonly group: SegmentGroup;
  private readonly runs: PartitionRuns;
  private readonly record: RootRecord;
  private readonly watchdog = new Watchdog(() => [this.logging.process ?? []].flat());
  private readonly absentees = new Set<SegmentPeer>();
  private ticker?: NodeJS.Timeout;
  private isReconciling = false;

  private constructor(
    private readonly options: RootOptions,
    private partition: Partition,
    logging: MasterLogging,
    private readonly connection: NatsConnection,
    private readonly memory: RootMemory,
  ) {
    super(logging);
    this.record = memory.record;
    this.state = memory.record.state;
    this.group = new SegmentGroup(connection, memory, partition);
    this.runs = new PartitionRuns(() => this.partition, this.group, memory, logging.log);
  }

  /** Resolves in the state that the partition is in. */
  static async open(options: RootOptions, partition: Partition): Promise<RootController> {
    const logging = new MasterLogging(ROOT_NAME, options.loggerEntry, options.showsMessages);
    let connection: NatsConnection | undefined;
    try {
      const config = { ...partition.segments[0].config, segment: partition.name, directory: partition.directory };
      await logging.startLogger(config);
      connection = await connectNats(partition.nats, `srod root of ${partition.name}`, logging.log);
      const subject = subjects.root(partition.name);
      if (await isAnswered(connection, subject))
        throw new SrodError(`Partition ${partition.name} has a root controller already.`);
      connection.subscribe(subject, { callback: (_, message) => void message.respond() });
      const root = new RootController(
        options,
        partition,
        logging,
        connection,
        await RootMemory.open(connection, partition.name),
      );
      await root.awaitSegments(3 * HEARTBEAT_MS);
      root.limitDuration();
      await root.tick();
      root.ticker = setInterval(() => void root.tick(), HEARTBEAT_MS);
      return root;
    } catch (error) {
      await Promise.all([connection?.close(), logging.endLogger()]);
      logging.close();
      throw error;
    }
  }

  get directory(): string {
    return this.partition.directory;
  }

  get spies(): Spies {
    throw new Refusal("Events stay within each PC. Spy on a segment's own control port.");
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
    const apps = [...appsOf(ROOT_NAME, [this.logging.process ?? []].flat()), ...totals.apps];
    const segments = group.all.map((peer) => this.statusOf(peer));
    return {
      state,
      transition,
      error,
      commands: allowedCommands(state),
      ...totals,
      runNumber: this.record.run?.number ?? totals.runNumber,
      apps,
      segments,
    };
  }

  quality(segment?: string): Promise<Quality> {
    return (segment ? this.group.named(segment) : this.group.included[0]).ask({ topic: 'QUALITY' });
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
    if (!peer) return Promise.reject(new Refusal(`No segment that has joined has a link ${name}.`));
    return this.change(() => this.group.change({ setLink: { name, isRemoved } }, [peer]));
  }

  setSegmentExcluded(name: string, isExcluded: boolean): Promise<void> {
    return this.change(async () => {
      const peer = this.group.named(name);
      await (isExcluded ? this.exclude(peer) : this.bringBack(peer));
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

  /** The segments stay as they are, in a run or not. */
  async close(): Promise<void> {
    clearInterval(this.ticker);
    this.watchdog.stop();
    await this.connection.close();
    await this.logging.endLogger();
    this.logging.close();
  }

  protected async make(transition: Transition, options: StartOptions): Promise<void> {
    if (transition === 'CONFIGURE') this.group.use((this.partition = this.options.readPartition()));
    if (transition === 'START') await this.start(options);
    else await this.goTo(stateAfter(transition), transition === 'SHUTDOWN' ? this.group.reachable : undefined);
    if (transition === 'UNCONFIGURE' || transition === 'SHUTDOWN') this.record.isBusyForced = false;
    await this.settleIn(stateAfter(transition));
  }

  private change(work: () => Promise<void>): Promise<void> {
    return this.queue.run(() => work().finally(() => this.memory.save()));
  }

  private async goTo(state: State, peers = this.group.included, extras: Partial<GoTo> = {}): Promise<void> {
    const { run, incarnations } = this.record;
    for (const { name, incarnation } of peers) incarnations[name] = incarnation;
    await this.group.change(
      { goTo: { state, runNumber: run?.number, eventLimit: run?.options.events, ...extras } },
      peers,
    );
  }

  private releaseBusy(peers?: SegmentPeer[]): Promise<void> {
    return this.group.change({ setBusy: { isForced: this.record.isBusyForced, awaitsOthers: false } }, peers);
  }

  private async start(options: StartOptions): Promise<void> {
    const run = await this.runs.begin(options);
    try {
      await this.goTo('RUNNING');
      await this.releaseBusy();
    } catch (error) {
      await this.goTo(
        'CONNECTED',
        this.group.reachable.filter(({ status }) => status && isInRun(status.state)),
      ).catch(() => undefined);
      await this.runs.end(reasonOf(error));
      await this.memory.save();
      throw error;
    }
    this.log.write('INFO', 'runStarted', `Run ${run.number} has started on all segments.`);
    this.limitDuration(0);
  }

  private limitDuration(elapsedSeconds?: number): void {
    const { run } = this.record;
    const limit = run?.options.durationSeconds;
    const left = run && limit && limit - (elapsedSeconds ?? (Date.now() - Date.parse(run.startedAt)) / 1000);
    this.stopAfter(left, () => this.record.run === run);
  }

  private async settleIn(state: State): Promise<void> {
    this.record.state = state;
    const summary = isInRun(state) ? undefined : await this.runs.end();
    await this.memory.save();
    if (summary) this.emit('runEnded', summary);
  }

  private async exclude(peer: SegmentPeer): Promise<void> {
    if (this.group.included.every((other) => other === peer)) throw new Refusal(`${peer.name} is the last segment.`);
    if (!this.group.isExcluded(peer)) this.noteInRun(peer, 'the operator excluded it');
    this.record.excluded = [...new Set([...this.record.excluded, peer.name])];
    try {
      if (peer.isReachable) await this.goTo('INITIAL', [peer], { isExcluded: true });
      else await this.releaseLineOf(peer);
    } catch (error) {
      this.log.write(
        'WARNING',
        'busy',
        `The busy line of ${peer.name} may still be on, and must be masked by hand: ${reasonOf(error)}`,
      );
    }
  }

  /** A dead segment leaves busy on. If PCs have private networks with the same addresses, its line cannot be told. */
  private async releaseLineOf({ config: { busy }, name }: SegmentPeer): Promise<void> {
    if (!busy.line) return;
    const address = formatEndpoint(busy.line);
    const twin = this.group.all.find(
      (other) => other.name !== name && other.config.busy.line && formatEndpoint(other.config.busy.line) === address,
    );
    if (twin) throw new SrodError(`Segment ${twin.name} has the same address.`);
    await releaseBusyLine(busy.line);
  }

  /** Takes a segment to the partition's state, and into the run that is under way. */
  private async bringBack(peer: SegmentPeer): Promise<void> {
    const isTakingData = this.state === 'RUNNING' || this.state === 'PAUSED';
    await this.goTo(isInRun(this.state) && !isTakingData ? 'CONNECTED' : this.state, [peer], { isRejoining: true });
    this.record.excluded = this.record.excluded.filter((name) => name !== peer.name);
    if (isTakingData) await this.releaseBusy([peer]);
  }

  private noteInRun({ name }: SegmentPeer, reason: string): void {
    this.record.run?.restarts.push({ time: new Date().toISOString(), app: name, reason });
  }

  private statusOf(peer: SegmentPeer): SegmentStatus {
    const { name, isReachable, status } = peer;
    const isExcluded = this.group.isExcluded(peer);
    const isAstray = !this.transition && !status?.transition && status?.state !== this.state;
    const problem = !isReachable
      ? peer.absence
      : (status?.error ?? (isAstray ? `its state is ${status?.state}.` : null));
    return { name, isExcluded, isReachable, problem: isExcluded ? null : problem, status };
  }

  private async tick(): Promise<void> {
    for (const peer of this.group.all) {
      this.notePresence(peer);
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

  private notePresence(peer: SegmentPeer): void {
    if (peer.isReachable && this.absentees.delete(peer))
      this.log.write('INFO', 'segmentBack', `Segment ${peer.name} is heard from again.`);
    if (peer.isReachable || !peer.status || this.absentees.has(peer)) return;
    this.absentees.add(peer);
    this.log.write('ERROR', 'segmentLost', `Segment ${peer.name}: ${peer.absence}`);
  }

  /** Brings back segments that were restarted, and follows those that have all moved on while the root did not look. */
  private async reconcile(): Promise<void> {
    const { record, group } = this;
    const present = group.reachable.filter(({ status }) => !status?.transition);
    const isNew = ({ name, incarnation, status }: SegmentPeer): boolean =>
      incarnation !== record.incarnations[name] && status?.state === 'INITIAL';
    const restarted = present.filter((peer) => isNew(peer) && this.state !== 'INITIAL' && this.state !== 'NONE');
    const states = new Set(present.map(({ status }) => status?.state as State));
    // If all have been restarted, as after a power cut, no run is left to go back into.
    if (restarted.length > 0 && restarted.length < present.length) {
      for (const peer of restarted) await this.rejoin(peer);
    } else if (present.length === group.included.length && states.size === 1 && !states.has(this.state)) {
      [this.state] = states;
      for (const { name, incarnation } of present) record.incarnations[name] = incarnation;
      this.log.write('INFO', 'state', `All segments are in the state ${this.state}, so the partition is too.`);
      if (isInRun(this.state))
        record.run ??= {
          number: present[0].status?.runNumber ?? 0,
          startedAt: new Date().toISOString(),
          options: {},
          restarts: [],
        };
      await this.settleIn(this.state);
    }
    const isHeldForNothing = present.some(({ status }) => status?.busyCauses.includes('otherSegments'));
    if (isHeldForNothing && group.included.every(({ status }) => status?.state === 'RUNNING'))
      await this.releaseBusy(present);
  }

  private async rejoin(peer: SegmentPeer): Promise<void> {
    this.record.incarnations[peer.name] = peer.incarnation;
    if ((this.record.run?.restarts.filter(({ app }) => app === peer.name).length ?? 0) >= MAX_REJOINS) {
      throw new SrodError(
        `Segment ${peer.name} has been restarted ${MAX_REJOINS} times in this run. Include or exclude it by hand.`,
      );
    }
    this.noteInRun(peer, 'it was restarted');
    await this.bringBack(peer).finally(() => this.memory.save());
    this.log.write(
      'INFO',
      'segmentBack',
      `Segment ${peer.name} was restarted, and is back in the state ${this.state}.`,
    );
  }
}
