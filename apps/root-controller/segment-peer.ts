import { setTimeout as sleep } from 'node:timers/promises';
import type { NatsConnection } from '@nats-io/transport-node';
import { monotonicMs } from '../../libs/base/clock.js';
import { SrodError } from '../../libs/base/errors.js';
import type { Config } from '../../libs/schema/config.js';
import type { NumberedMessage } from '../../libs/runtime/log/message-board.js';
import type { SegmentStatus, Status } from '../../libs/run-control/status.js';
import { isInRun } from '../../libs/run-control/state-machine.js';
import {
  type SegmentQuery,
  type SegmentChange,
  type Heartbeat,
  HEARTBEAT_MS,
  REPLY,
  REQUEST,
  type SegmentReply,
  type SegmentRequest,
  subjects,
  unpackAnswer,
} from '../../libs/run-control/partition/protocol.js';

const SILENCE_MS = 6 * HEARTBEAT_MS;
/** A request is repeated this often, for as long as the segment is heard from. Its own deadlines bound the work. */
const REPEAT_MS = 2000;
const MOST_REPEATS = 300;

/** One segment, as the root knows it. */
export class SegmentPeer {
  status: Status | null = null;
  incarnation = '';
  /** The sequence number of the last change that any root asked of the segment. */
  lastSequence = 0;
  private heardMs = -Infinity;
  private heartbeatCount = 0;
  private messages = { known: 0, fetched: 0, isFetching: false };

  constructor(
    readonly config: Config,
    readonly host: string | undefined,
    private readonly connection: NatsConnection,
    private readonly partition: string,
  ) {}

  get name(): string {
    return this.config.segment;
  }

  get isReachable(): boolean {
    return monotonicMs() - this.heardMs < SILENCE_MS;
  }

  get isInRun(): boolean {
    return this.status !== null && isInRun(this.status.state);
  }

  get absence(): string {
    const where = this.host ? ` on ${this.host}` : '';
    return this.status
      ? `it is no longer heard from${where}.`
      : `it has not joined. Start \`srod up --partition\`${where}.`;
  }

  statusWithin(root: Pick<Status, 'state' | 'transition'>, excluded: boolean): SegmentStatus {
    const { name, isReachable: reachable, status } = this;
    const isAstray = !root.transition && !status?.transition && status?.state !== root.state;
    const problem = reachable ? (status?.error ?? (isAstray ? `its state is ${status?.state}.` : null)) : this.absence;
    return { name, excluded, reachable, problem: excluded ? null : problem, status };
  }

  hear({ incarnation, count, lastMessage, lastSequence, status }: Heartbeat): void {
    if (incarnation !== this.incarnation) [this.heartbeatCount, this.messages.fetched] = [0, 0];
    if (count <= this.heartbeatCount) return;
    this.status = unpackAnswer(status);
    this.lastSequence = lastSequence;
    [this.incarnation, this.heartbeatCount, this.messages.known, this.heardMs] = [
      incarnation,
      count,
      lastMessage,
      monotonicMs(),
    ];
  }

  async change(sequence: number, change: SegmentChange): Promise<void> {
    await this.request({ sequence, ...change });
  }

  async ask<Answer>(ask: SegmentQuery): Promise<Answer> {
    const { answer, answerId, answerBytes = 0 } = await this.request({ sequence: 0, ask });
    const pieces = [answer];
    for (let offset = answer.length; offset < answerBytes; offset += (pieces.at(-1) as Uint8Array).length)
      pieces.push((await this.request({ sequence: 0, ask: { topic: 'REST', number: answerId, offset } })).answer);
    return unpackAnswer<Answer>(Buffer.concat(pieces));
  }

  /** The root fetches messages, so that those from while it or NATS was away are not lost. */
  async newMessages(): Promise<NumberedMessage[]> {
    const { messages, incarnation } = this;
    if (messages.isFetching || messages.fetched >= messages.known || !this.isReachable) return [];
    messages.isFetching = true;
    const fetched = await this.ask<NumberedMessage[]>({ topic: 'MESSAGES', number: messages.fetched }).catch(() => []);
    messages.isFetching = false;
    if (incarnation !== this.incarnation) return [];
    messages.fetched = fetched.at(-1)?.sequence ?? messages.fetched;
    return fetched;
  }

  private async request(request: SegmentRequest): Promise<SegmentReply> {
    const subject = subjects.segment(this.partition, this.name);
    for (let repeat = 0; repeat < MOST_REPEATS && this.isReachable && !this.connection.isClosed(); repeat++) {
      const message = await this.connection
        .request(subject, REQUEST.encode(request), { timeout: REPEAT_MS })
        .catch(() => sleep(100));
      // A hook has a deadline of its own, which may be later.
      if (this.status?.transition === 'START') repeat = 0;
      if (!message) continue;
      const reply = REPLY.decode(message.data);
      this.hear(reply.heartbeat);
      if (reply.error) throw new SrodError(reply.error);
      return reply;
    }
    throw new SrodError(this.isReachable ? 'it does not answer.' : this.absence);
  }
}
