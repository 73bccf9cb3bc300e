import type { OutputName } from '../../../libs/run-record/ledger/loss.js';
import type { Batch } from '../assembly/batch.js';
import type { OutputAccount } from './output-account.js';

/** Somewhere that the fragments of one run go. */
export interface Sink {
  readonly name: OutputName;
  readonly account: OutputAccount;
  /** What would mend it, while it is failing. */
  readonly advice: string | undefined;
  /** Resolves once the batch is taken. A sink that fails tries again until it is given up. One write at a time. */
  write(batch: Batch): Promise<void>;
  /** Ends the write under way, and makes later ones end at once, with nothing written. */
  giveUp(): void;
  /** Writes its progress into the builder's counters. */
  checkpoint(counters: Float64Array): void;
  /**
   * Sees its events safely to their end, or else enters those that are not in its account. `builtEvents` is what it
   * should have. It waits for no longer than `stallMs` while nothing moves.
   */
  close(builtEvents: number, stallMs: number): Promise<void>;
}
