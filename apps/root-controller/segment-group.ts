import type { NatsConnection } from '@nats-io/transport-node';
import { withTimeout } from '../../libs/base/clock.js';
import { NotFound, reasonOf, SrodError } from '../../libs/base/errors.js';
import { nameAmong } from '../../libs/base/text/words.js';
import type { Partition } from '../../libs/config/partition.js';
import { runsLeftOf } from '../../libs/run-control/series.js';
import type { State } from '../../libs/run-control/state-machine.js';
import {
  type SegmentChange,
  type TargetState,
  HEARTBEAT,
  type PartitionStage,
  subjects,
} from '../../libs/run-control/partition/protocol.js';
import { plansOf } from '../../libs/sitcp/registers/board-plan.js';
import type { RootMemory } from './root-memory.js';
import { SegmentPeer } from './segment-peer.js';

const NATS_ANSWER_MS = 2000;

/** The enabled segments of a partition. What is asked of them is done when every one of them has done it. */
export class SegmentGroup {
  all: SegmentPeer[] = [];

  constructor(
    private readonly connection: NatsConnection,
    private readonly memory: RootMemory,
    partition: Partition,
  ) {
    this.use(partition);
    connection.subscribe(subjects.status(partition.name), {
      callback: (error, { data }) => void (error ?? this.hear(data)),
    });
  }

  get included(): SegmentPeer[] {
    return this.all.filter((peer) => !this.isExcluded(peer));
  }

  /** The included segments that are heard from. */
  get reachable(): SegmentPeer[] {
    return this.included.filter(({ isReachable }) => isReachable);
  }

  /** The reachable segments that are in no transition. */
  get settled(): SegmentPeer[] {
    return this.reachable.filter(({ status }) => !status?.transition);
  }

  /** The state that all included segments have settled in, if there is one. */
  get commonState(): State | undefined {
    const states = this.settled.map(({ status }) => status?.state);
    return states.length === this.included.length && new Set(states).size === 1 ? states[0] : undefined;
  }

  /** Takes the segments from the file as it is now. Those that stay keep what is known of them. */
  use({ name: partition, segments }: Partition): void {
    this.all = segments
      .filter(({ enabled }) => enabled)
      .map(
        ({ name, host, config }) =>
          this.all.find((peer) => peer.name === name) ?? new SegmentPeer(config, host, this.connection, partition),
      );
  }

  isExcluded({ name }: SegmentPeer): boolean {
    return this.memory.record.excluded.includes(name);
  }

  named(name: string): SegmentPeer {
    const names = this.all.map((known) => known.name);
    const peer = this.all.find((candidate) => candidate.name === nameAmong(names, name));
    if (!peer) throw new NotFound(`There is no segment ${name}. The segments are ${names.join(', ')}.`);
    return peer;
  }

  /** Does the work on each segment, or on none if one is absent. An error names each that failed, with its cause. */
  async each<Result>(work: (peer: SegmentPeer) => Promise<Result>, peers = this.included): Promise<Result[]> {
    const absent = peers
      .filter(({ isReachable }) => !isReachable)
      .map(({ name, absence }) => `Segment ${name}: ${absence}`);
    if (absent.length > 0) throw new SrodError(`${absent.join(' ')} \`srod ctl segment exclude\` goes on without it.`);
    const outcomes = await Promise.allSettled(peers.map(work));
    const failures = outcomes.flatMap((outcome, index) =>
      outcome.status === 'rejected' ? `Segment ${peers[index].name}: ${reasonOf(outcome.reason)}` : [],
    );
    if (failures.length > 0) throw new SrodError(failures.join(' '));
    return outcomes.map((outcome) => (outcome as PromiseFulfilledResult<Result>).value);
  }

  change(change: SegmentChange, peers = this.included): Promise<void> {
    return this.changeEach(peers.map((peer) => [peer, change]));
  }

  async changeEach(changes: (readonly [SegmentPeer, SegmentChange])[]): Promise<void> {
    const [sequence, byPeer] = [this.nextSequence(), new Map(changes)];
    await this.each((peer) => peer.change(sequence, byPeer.get(peer) as SegmentChange), [...byPeer.keys()]);
  }

  goTo(state: State, peers = this.included, extras: Partial<TargetState> = {}): Promise<void> {
    return this.change(this.changeTo(state, peers, extras), peers);
  }

  /** A step of STOP, for the segments that are in a run. One that is lost, before or on the way, is not waited for. */
  async stopTo(state: State, isFollowed = false): Promise<void> {
    if (!isFollowed && (state === 'ROIBSTOPPED' || state === 'CONNECTED')) await this.stopSources();
    // So that all segments end at the same trigger, even with no busy line.
    if (isFollowed && state === 'ROIBSTOPPED' && this.hasSources)
      await this.takeStage('PAUSE_SOURCES', this.reachable).catch(() => undefined);
    const peers = this.reachable.filter(({ isInRun }) => isInRun);
    const sequence = this.nextSequence();
    const change = this.changeTo(state, peers, { isFollowed });
    await this.each(
      (peer) => peer.change(sequence, change).catch((error: Error) => peer.isReachable && Promise.reject(error)),
      peers,
    );
    if (this.reachable.length === this.included.length) return;
    // Silence says nothing of a segment while NATS is away.
    await withTimeout(NATS_ANSWER_MS, this.connection.flush(), () => Promise.reject(new Error('no answer'))).catch(
      () => {
        throw new SrodError(
          'NATS does not answer, so the segments may be running still. Mend it, or stop each at its own port.',
        );
      },
    );
  }

  get hasSources(): boolean {
    return this.included.some(({ config }) => plansOf(config).some(({ isTriggerSource }) => isTriggerSource));
  }

  takeStage(stage: PartitionStage, peers = this.included): Promise<void> {
    return this.change({ takeStage: { stage } }, peers);
  }

  /** Stops the trigger sources, before any other board. A segment that fails at this reports it at its own STOP. */
  async stopSources(): Promise<void> {
    for (const stage of this.hasSources ? (['HOLD_BUSY', 'STOP_SOURCES'] as const) : [])
      await this.takeStage(stage, this.reachable).catch(() => undefined);
  }

  /** Busy that the operator has forced stays on. */
  releaseBusy(peers = this.included): Promise<void> {
    return this.change({ setBusy: { isForced: this.memory.record.isBusyForced, awaitsOthers: false } }, peers);
  }

  /** Releases busy on segments that still wait for others, although all are running. */
  async releaseBusyHeldForNothing(): Promise<void> {
    const { settled, included } = this;
    const isHeld = settled.some(({ status }) => status?.busyCauses.includes('otherSegments'));
    if (isHeld && included.every(({ status }) => status?.state === 'RUNNING')) await this.releaseBusy(settled);
  }

  private nextSequence(): number {
    return this.memory.nextSequence(Math.max(0, ...this.all.map(({ lastSequence }) => lastSequence)));
  }

  private changeTo(state: State, peers: SegmentPeer[], extras: Partial<TargetState> = {}): SegmentChange {
    const { run, incarnations } = this.memory.record;
    const { events, setting, runType } = run?.options ?? {};
    for (const { name, incarnation } of peers) incarnations[name] = incarnation;
    return {
      goTo: {
        state,
        runNumber: run?.number,
        eventLimit: events,
        isFollowed: runsLeftOf(run?.options) !== 0,
        setting,
        runType,
        conditions: JSON.stringify(run?.conditions?.conditions),
        ...extras,
      },
    };
  }

  private hear(bytes: Uint8Array): void {
    try {
      const heartbeat = HEARTBEAT.decode(bytes);
      this.all.find(({ name }) => name === heartbeat.segment)?.hear(heartbeat);
    } catch {
      // Ignore a message that is not ours. A segment whose heartbeats cannot be read shows up as absent.
    }
  }
}
