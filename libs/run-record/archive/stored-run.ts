import type { RunSummary } from '../run-summary.js';

/** The first files of a run, which were closed while it was going and need not be read after a crash. */
export interface ClosedFiles {
  count: number;
  events: number;
}

export interface RunRecord extends RunSummary {
  /** The configuration that the run was taken with. */
  config: unknown;
}

/** A run as it is kept. Only one that is still running needs more than its record. */
export interface StoredRun extends RunRecord {
  /** Identifies the run's master, so that a later one can tell whether that has died. */
  owner?: string;
  closedFiles?: ClosedFiles;
  /** The extended L1ID of the last of its `events`. */
  lastL1id?: number | null;
}

export function summaryOf(run: RunSummary): RunSummary {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- the rest is what is wanted
  const { config, owner, closedFiles, lastL1id, ...summary } = run as StoredRun;
  return summary;
}
