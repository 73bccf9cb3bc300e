import type { SpillRecord } from '../../quantities/scaler-values.js';
import type { LogPage, LogQuery } from '../../runtime/log/log-files.js';
import type { RunSummary } from '../run-summary.js';
import type { TrendPart, TrendPoint } from '../trend.js';
import type { RunRecord, StoredRun } from './stored-run.js';

export interface DiskInspection {
  /** Null if the file system does not tell. */
  freeBytes: number | null;
  /** The numbers of the run's files that should be there and are not. */
  missingFiles: number[];
}

/** All that a master wants of the disk under `directory`. A process of its own does it, since any of it may hang. */
export interface ArchivistApi {
  /** Refuses a number that was used, or else picks the next. */
  chooseNumber(options: { wanted?: number }): number;
  /** Takes a number, makes the run's folder, and sets room aside for its record. */
  begin(options: { wanted?: number; run: StoredRun }): Promise<number>;
  /** Rejoins a partition's run. Resolves to the segment's earlier part of it, and the number of its last file. */
  rejoin(runNumber: number): Promise<{ earlier: RunSummary; lastFile: number } | undefined>;
  /** Gives back the number of a run that could not start, unless it has left files. Resolves to whether it did. */
  cancel(runNumber: number): Promise<boolean>;
  inspect(run: { runNumber?: number; lastFile: number }): DiskInspection;
  /** The size of the run's files after number `filesBefore`. */
  bytesOf(run: { runNumber: number; filesBefore: number }): number;
  saveProgress(run: StoredRun): Promise<void>;
  /** Both give an ended run's summary with its files. `repair`, for an aborted run, first closes and counts them. */
  listFiles(run: StoredRun): RunSummary;
  repair(run: StoredRun): RunSummary;
  save(run: RunRecord): Promise<void>;
  /** Repairs the database, and ends the runs whose master is gone. Resolves to messages about what it did. */
  tidy(options: { sparedRun?: number }): Promise<{ id: string; text: string }[]>;
  /** Does now what would soon be done in the background. */
  updateIndex(): Promise<void>;
  list(choice: { limit: number; where?: string }): RunSummary[];
  get(runNumber: number): RunRecord;
  saveTrend(part: TrendPart): Promise<void>;
  saveSpills(part: { runNumber: number; spills: SpillRecord[] }): void;
  readLog(order: { folder: string; segment: string; query: LogQuery }): LogPage;
  trendOf(runNumber: number): TrendPoint[];
  setComment(change: { runNumber: number; comment: string; replaces?: string }): Promise<void>;
}
