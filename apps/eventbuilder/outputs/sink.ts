import type { Batch } from '../core/batch.js';

/** Somewhere that the fragments of one run go. */
export interface Sink {
  readonly name: 'file' | 'ros';
  /** The events that it has really taken. */
  readonly events: number;
  readonly isFailing: boolean;
  /** Why it would not take a batch. */
  readonly obstacle: string;
  /** Resolves once the batch is taken. A sink that fails tries again until it is given up. One write at a time. */
  write(batch: Batch): Promise<void>;
  /** Ends the write under way, and makes later ones end at once, with nothing written. */
  giveUp(): void;
  /** Writes its progress into the builder's counters. */
  checkpoint(counters: Float64Array): void;
  close(): Promise<void>;
}
