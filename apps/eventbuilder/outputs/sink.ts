import type { OutputName } from '../../../libs/run-record/ledger/loss.js';
import type { Batch } from '../assembly/batch.js';
import type { OutputAccount } from './output-account.js';

/** What a batch waits for before it is committed. */
export interface BatchTaker {
  /** Resolves once the batch is taken. One write at a time. */
  write(batch: Batch): Promise<void>;
  /** Writes its progress into the builder's counters. */
  checkpoint?(counters: Float64Array): void;
}

/** An output for one run's fragments: the run file or the ROS. One that fails tries again until it is given up. */
export interface Sink extends Required<BatchTaker> {
  readonly name: OutputName;
  readonly account: OutputAccount;
  /** What the operator should do, while the sink is failing. */
  readonly advice: string | undefined;
  /** Ends the write under way, and makes later ones end at once, with nothing written. */
  giveUp(): void;
  /**
   * Flushes and closes, and reports as lost any of the `builtEvents` that it could not deliver. It gives up after
   * `stallMs` with no progress.
   */
  close(builtEvents: number, stallMs: number): Promise<void>;
}
