import { type KV, Kvm } from '@nats-io/kv';
import type { NatsConnection } from '@nats-io/transport-node';
import { monotonicMs, withTimeout } from '../../libs/base/clock.js';
import { reasonOf, SrodError } from '../../libs/base/errors.js';
import { SerialQueue } from '../../libs/base/serial-queue.js';
import type { StartOptions } from '../../libs/run-control/status.js';
import type { RunConditions } from '../../libs/schema/conditions.js';
import type { RunSummary } from '../../libs/run-record/run-summary.js';
import type { State } from '../../libs/run-control/state-machine.js';
import type { Log } from '../../libs/runtime/log/log.js';

const KEY = 'root';
const VERSION = 1;
const SAVE_WAIT_MS = 1000;
const SAVE_AGAIN_MS = 3000;

export interface OpenRun {
  number: number;
  startedAt: string;
  options: StartOptions;
  conditions?: RunConditions;
  /** One entry for each time that a segment left the run. */
  restarts: RunSummary['restarts'];
}

/** What a root must know that its segments cannot tell it. */
export interface RootRecord {
  state: State;
  /** The sequence number of the last change that was asked of the segments. */
  sequence: number;
  excluded: string[];
  isBusyForced: boolean;
  /** The removed links by segment, since a segment that is excluded or restarted forgets them. */
  removedLinks?: Record<string, string[]>;
  /** By segment: the incarnation that was last brought to the partition's state. */
  incarnations: Record<string, string>;
  /** The current run, until its record is written. */
  run?: OpenRun;
  /** The number of the last run that was recorded. A segment that STOP did not reach is still in it. */
  endedRun?: number;
}

/** Keeps the root's record in JetStream, where a restarted root finds it. */
export class RootMemory {
  /** Why the record is not saved, while it is not. */
  failure?: string;
  private readonly saves = new SerialQueue();
  private pendingSaves = 0;
  private savedMs = monotonicMs();

  private constructor(
    private readonly openBucket: () => Promise<KV>,
    readonly record: RootRecord,
    private readonly log: Log,
  ) {}

  static async open(connection: NatsConnection, partition: string, log: Log): Promise<RootMemory> {
    const openBucket = (): Promise<KV> => new Kvm(connection).create(`srod-${partition}`, { history: 1 });
    let stored: (RootRecord & { version: number }) | undefined;
    try {
      stored = (await (await openBucket()).get(KEY))?.json();
    } catch (cause) {
      throw new SrodError(failureOf(cause), { cause });
    }
    if (stored && stored.version !== VERSION)
      throw new SrodError(`The partition's state in NATS has version ${stored.version}, from another srod.`);
    const blank: RootRecord = { state: 'INITIAL', sequence: 0, excluded: [], isBusyForced: false, incarnations: {} };
    return new RootMemory(openBucket, stored ?? blank, log);
  }

  /** A sequence number above all used so far, by this root or, as the segments say, by one whose record is lost. */
  nextSequence(heard: number): number {
    return (this.record.sequence = Math.max(this.record.sequence + 1, heard + 1, Date.now()));
  }

  /** Saves the record, but waits only briefly for that, so that no command is held up. */
  save(): Promise<void> {
    this.pendingSaves++;
    const saving = this.saves.run(() => this.write()).finally(() => this.pendingSaves--);
    return withTimeout(this.failure ? 0 : SAVE_WAIT_MS, saving, () => undefined);
  }

  /** A server may come back with an empty store at any time, so the record is written again every few seconds. */
  keepSaved(): void {
    if (this.pendingSaves === 0 && monotonicMs() - this.savedMs > SAVE_AGAIN_MS) void this.save();
  }

  private async write(): Promise<void> {
    let failure: string | undefined;
    try {
      await (await this.openBucket()).put(KEY, JSON.stringify({ ...this.record, version: VERSION }));
    } catch (error) {
      failure = failureOf(error);
    }
    if (failure && !this.failure) this.log.write('ERROR', 'cannotSave', `${failure} It is tried again.`);
    if (!failure && this.failure) this.log.write('INFO', 'savedAgain', "The partition's state is kept in NATS again.");
    this.failure = failure;
    this.savedMs = monotonicMs();
  }
}

function failureOf(error: unknown): string {
  return `Cannot keep the partition's state in NATS: ${reasonOf(error)}. Check that nats-server runs, with -js.`;
}
