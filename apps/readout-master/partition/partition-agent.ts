import type { Conditions } from '../../../libs/schema/conditions.js';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Msg, NatsConnection } from '@nats-io/transport-node';
import { PLOT_METHODS } from '../../../libs/analysis/live/quality.js';
import { reasonOf, SrodError } from '../../../libs/base/errors.js';
import { SerialQueue } from '../../../libs/base/serial-queue.js';
import type { RegisterSetting } from '../../../libs/sitcp/registers/setting.js';
import { isInRun, stepToward } from '../../../libs/run-control/state-machine.js';
import { LongAnswers } from '../../../libs/run-control/partition/long-answers.js';
import { connectNats, isAnswered, type NatsAccess } from '../../../libs/run-control/partition/nats-link.js';
import {
  type SegmentQuery,
  type SegmentChange,
  type TargetState,
  HEARTBEAT,
  type Heartbeat,
  HEARTBEAT_MS,
  packAnswer,
  REPLY,
  REQUEST,
  subjects,
  unpackAnswer,
} from '../../../libs/run-control/partition/protocol.js';
import { releaseBusyLine } from '../../../libs/sitcp/rbcp/busy-line.js';
import type { ReadoutMaster } from '../readout-master.js';

const REDIAL_MS = 1000;
const MESSAGES_AT_A_TIME = 200;

/** Carries out the root controller's commands on a segment's master, which never waits for NATS and runs without it. */
export class PartitionAgent {
  private readonly incarnation = crypto.randomUUID();
  private readonly subject: string;
  private readonly changes = new SerialQueue();
  private readonly longAnswers = new LongAnswers();
  private readonly timer = setInterval(() => this.beat(), HEARTBEAT_MS);
  private connection?: NatsConnection;
  private lastChange = { sequence: 0, done: Promise.resolve() };
  private heartbeats = 0;
  private isClosed = false;

  constructor(
    private readonly master: ReadoutMaster,
    private readonly partition: { name: string; nats: NatsAccess },
  ) {
    this.subject = subjects.segment(partition.name, master.config.segment);
    void this.join();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearInterval(this.timer);
    await this.connection?.close();
  }

  private async join(): Promise<void> {
    const { log, config } = this.master;
    for (; !this.isClosed && !this.connection; await sleep(REDIAL_MS, undefined, { ref: false })) {
      let connection: NatsConnection | undefined;
      try {
        connection = await connectNats(this.partition.nats, `srod ${config.segment}`, log);
        if (await isAnswered(connection, this.subject))
          throw new SrodError(`Another process is segment ${config.segment} already.`);
        if (this.isClosed) return await connection.close();
        connection.subscribe(this.subject, { callback: (error, message) => void (error ?? this.serve(message)) });
        this.connection = connection;
        log.write('INFO', 'joined', `Segment ${config.segment} has joined partition ${this.partition.name}.`);
        this.beat();
      } catch (error) {
        await connection?.close();
        log.repeated({ severity: 'ERROR', id: 'cannotConnect', what: 'failures to join the partition' }, () =>
          reasonOf(error),
        );
      }
    }
  }

  private heartbeat(): Heartbeat {
    const { master, incarnation } = this;
    const lastMessage = master.messages.lastSequence;
    return {
      segment: master.config.segment,
      incarnation,
      count: ++this.heartbeats,
      lastMessage,
      lastSequence: this.lastChange.sequence,
      status: packAnswer(master.status()),
    };
  }

  private beat(): void {
    this.send((connection) =>
      connection.publish(subjects.status(this.partition.name), HEARTBEAT.encode(this.heartbeat())),
    );
  }

  private async serve(message: Msg): Promise<void> {
    let reply = { error: '', answer: packAnswer(null) };
    try {
      const { sequence, ask, ...change } = REQUEST.decode(message.data);
      if (sequence > 0) await this.applyOnce(sequence, change);
      else if (ask?.topic === 'REST')
        reply = { ...reply, ...this.longAnswers.pieceOf(ask.number ?? 0, ask.offset ?? 0) };
      else reply = { ...reply, ...this.longAnswers.firstPieceOf(packAnswer(await this.answer(ask))) };
    } catch (error) {
      reply.error = reasonOf(error);
    }
    this.send(() => message.respond(REPLY.encode({ ...reply, heartbeat: this.heartbeat() })));
  }

  /** Logs a message that NATS refuses, without throwing, so that the segment goes on. */
  private send(work: (connection: NatsConnection) => void): void {
    try {
      if (this.connection?.isClosed() === false) work(this.connection);
    } catch (error) {
      const topic = { severity: 'ERROR', id: 'cannotSend', what: 'messages that NATS refused' } as const;
      this.master.log.repeated(topic, () => `NATS refuses a message: ${reasonOf(error)}.`);
    }
  }

  private answer(ask: SegmentQuery | undefined): unknown {
    const { master } = this;
    if (ask?.topic === 'NEXT_RUN_NUMBER') return master.archive.api.chooseNumber({ wanted: ask.number || undefined });
    if (ask?.topic === 'RUN_SUMMARY') return master.archive.recordOf(ask.number ?? 0);
    if (ask?.topic === 'CANCEL_HOOKS' && master.status().transition === 'START') master.stopHooks();
    const argument = ask?.argument?.length ? unpackAnswer<never>(ask.argument) : ({} as never);
    const method = ask?.topic === 'QUALITY' ? 'quality' : PLOT_METHODS.find((known) => known === ask?.method);
    if (method) return master.plots()[method](argument);
    return ask?.topic === 'MESSAGES'
      ? master.messages.find({ after: ask.number ?? 0, limit: MESSAGES_AT_A_TIME })
      : null;
  }

  private applyOnce(sequence: number, change: SegmentChange): Promise<void> {
    if (sequence < this.lastChange.sequence) throw new SrodError('A later command has overtaken this one.');
    if (sequence > this.lastChange.sequence)
      this.lastChange = { sequence, done: this.changes.run(() => this.apply(change)) };
    return this.lastChange.done;
  }

  private async apply({
    goTo,
    setBusy,
    setLink,
    restart,
    resetQuality,
    takeStage,
    setUp,
  }: SegmentChange): Promise<void> {
    const { master } = this;
    if (goTo) await this.goTo(goTo);
    if (setLink) await master.setLinkRemoved(setLink.name, setLink.isRemoved);
    if (restart) await master.restart();
    if (resetQuality) await master.plots().reset({});
    if (takeStage) await master.takeStage(takeStage.stage);
    if (setUp) await master.setUp({ ...setUp, links: setUp.links.length > 0 ? setUp.links : undefined });
    if (!setBusy) return;
    // For a segment that comes back into a run, and for a root of an earlier release.
    if (!setBusy.awaitsOthers) await master.takeStage('START_SOURCES');
    await master.forceBusy(setBusy.isForced);
    master.awaitOthers(setBusy.awaitsOthers);
  }

  private async goTo(order: TargetState): Promise<void> {
    const { master } = this;
    const { state, runNumber, eventLimit, isRejoining, isExcluded, isFollowed, followsOn } = order;
    // Stop first if the segment has reached the event limit, or is in a run that the partition does not know.
    const isOtherRun = isInRun(master.state) && master.status().runNumber !== runNumber;
    if (isOtherRun || (eventLimit && master.status().events >= eventLimit && state !== 'RUNNING'))
      await master.stopRun({ isFollowed: isFollowed && !isOtherRun });
    for (let step; (step = stepToward(master.state, state));) {
      if (step === 'START') master.awaitOthers(true);
      await master.command(step, {
        runNumber,
        events: eventLimit || undefined,
        isRejoining,
        isFollowed,
        followsOn,
        runType: order.runType || undefined,
        conditions: order.conditions ? (JSON.parse(order.conditions) as Conditions) : undefined,
        setting: this.ownPartOf(order.setting),
        partition: this.partition.name,
      });
    }
    if (isExcluded && master.config.busy.line) await releaseBusyLine(master.config.busy.line);
  }

  private ownPartOf(setting: TargetState['setting']): RegisterSetting | undefined {
    const links = setting?.links?.filter((name) => this.master.config.links.some((link) => link.name === name));
    return setting && links?.length ? { ...setting, links } : undefined;
  }
}
