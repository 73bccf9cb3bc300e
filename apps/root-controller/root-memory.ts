import { type KV, Kvm } from '@nats-io/kv';
import type { NatsConnection } from '@nats-io/transport-node';
import { reasonOf, SrodError } from '../../libs/base/errors.js';
import type { RunSummary, StartOptions } from '../../libs/control/reports.js';
import type { State } from '../../libs/control/state-machine.js';

const KEY = 'root';
const VERSION = 1;

/** What a root must know that its segments cannot tell it. */
export interface RootRecord {
  state: State;
  /** Of the last change that was asked of the segments. */
  sequence: number;
  excluded: string[];
  isBusyForced: boolean;
  /** By segment: the incarnation that was last brought to the partition's state. */
  incarnations: Record<string, string>;
  /** Until it is recorded. */
  run?: { number: number; startedAt: string; options: StartOptions; restarts: RunSummary['restarts'] };
}

/** Keeps the root's record in JetStream, where a restarted root finds it. */
export class RootMemory {
  private constructor(
    private readonly bucket: KV,
    readonly record: RootRecord,
  ) {}

  static async open(connection: NatsConnection, partition: string): Promise<RootMemory> {
    let bucket: KV;
    let stored: (RootRecord & { version: number }) | undefined;
    try {
      bucket = await new Kvm(connection).create(`srod-${partition}`, { history: 1 });
      stored = (await bucket.get(KEY))?.json();
    } catch (cause) {
      throw new SrodError(
        `Cannot keep the partition's state in NATS: ${reasonOf(cause)}. Start nats-server with -js.`,
        { cause },
      );
    }
    if (stored && stored.version !== VERSION)
      throw new SrodError(`The partition's state in NATS has version ${stored.version}, from another srod.`);
    return new RootMemory(
      bucket,
      stored ?? { state: 'INITIAL', sequence: 0, excluded: [], isBusyForced: false, incarnations: {} },
    );
  }

  /** Rises even if the record was lost, since it is never behind the clock. */
  nextSequence(): number {
    return (this.record.sequence = Math.max(this.record.sequence + 1, Date.now()));
  }

  /** Resolves to whether it worked. The record is written again with the next change. */
  save(): Promise<boolean> {
    return this.bucket.put(KEY, JSON.stringify({ ...this.record, version: VERSION })).then(
      () => true,
      () => false,
    );
  }
}
