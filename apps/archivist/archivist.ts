import { readdirSync, statfsSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import type { ArchivistApi, DiskInspection } from '../../libs/run-record/archive/archivist-api.js';
import { spooled, unspool } from '../../libs/run-record/archive/spool.js';
import { type RunRecord, type StoredRun, summaryOf } from '../../libs/run-record/archive/stored-run.js';
import { diskAdvice } from '../../libs/base/os/disk-advice.js';
import { reasonOf, SrodError } from '../../libs/base/errors.js';
import { SerialQueue } from '../../libs/base/serial-queue.js';
import { plural } from '../../libs/base/text/units.js';
import type { RunSummary } from '../../libs/run-record/run-summary.js';
import type { TrendPart, TrendPoint } from '../../libs/run-record/trend.js';
import { abandoned, interrupted } from '../../libs/run-record/archive/abandoned-run.js';
import { pidOf } from '../../libs/run-record/database/owner.js';
import { type LogPage, readLog } from '../../libs/runtime/log/log-files.js';
import { runsWhere } from '../../libs/run-record/run-filter.js';
import { RunDatabase } from '../../libs/run-record/database/run-database.js';
import { appendSpillsIn } from '../../libs/run-record/database/spill-file.js';
import { readTrendIn, writeTrendIn } from '../../libs/run-record/database/trend-file.js';
import { dataFilesIn, fileNumberOf, missingFilesOf } from '../../libs/run-record/folder/run-directory.js';
import { runDirectoryOf } from '../../libs/run-record/folder/run-names.js';
import { repaired } from './aborted-run.js';
import { growReserve, releaseReserve } from './reserve.js';

/** Long enough for the next run of a series to have begun. */
const INDEX_DELAY_MS = 1000;

/** Does a master's work on the disk, one call at a time. It may be killed at any point. */
export class Archivist implements ArchivistApi {
  private readonly database: RunDatabase;
  private readonly indexing = new SerialQueue();
  private indexTimer?: NodeJS.Timeout;

  /** `owner` names the master. */
  constructor(
    private readonly directory: string,
    private readonly owner: string,
  ) {
    this.database = new RunDatabase(directory);
  }

  chooseNumber({ wanted }: { wanted?: number }): number {
    return this.database.numbers.choose(wanted);
  }

  async begin({ wanted, run }: { wanted?: number; run: StoredRun }): Promise<number> {
    const runNumber = await this.database.begin(wanted, { ...run, owner: this.owner });
    try {
      growReserve(this.folderOf(runNumber));
    } catch (cause) {
      await this.cancel(runNumber);
      const problem = `Cannot set room aside for the run's record in ${this.directory}: ${reasonOf(cause)}.`;
      throw new SrodError(`${problem} ${diskAdvice(cause)}`);
    }
    return runNumber;
  }

  async rejoin(runNumber: number): Promise<{ earlier: RunSummary; lastFile: number } | undefined> {
    const run = this.database.find(runNumber);
    // A run that the segment took alone has the same number only by chance.
    if (!run?.partition) return undefined;
    const earlier = run.ending === 'running' ? repaired(interrupted(run), this.folderOf(runNumber)) : summaryOf(run);
    await this.database.save({ ...earlier, ending: 'running', config: run.config, owner: this.owner });
    return { earlier, lastFile: fileNumberOf(dataFilesIn(this.folderOf(runNumber)).at(-1) ?? '') };
  }

  async cancel(runNumber: number): Promise<boolean> {
    releaseReserve(this.folderOf(runNumber));
    if (readdirSync(this.folderOf(runNumber)).some((name) => name !== 'run.json')) return false;
    await this.database.forget(runNumber);
    return true;
  }

  inspect({ runNumber, lastFile }: { runNumber?: number; lastFile: number }): DiskInspection {
    const missingFiles = runNumber ? missingFilesOf(this.folderOf(runNumber), lastFile) : [];
    return { freeBytes: this.freeBytes(), missingFiles };
  }

  bytesOf({ runNumber, filesBefore }: { runNumber: number; filesBefore: number }): number {
    const own = dataFilesIn(this.folderOf(runNumber)).filter((path) => fileNumberOf(path) > filesBefore);
    return own.reduce((bytes, path) => bytes + statSync(path).size, 0);
  }

  async saveProgress(run: StoredRun): Promise<void> {
    await this.database.save({ ...this.withFiles(run), owner: this.owner }, true);
    growReserve(this.folderOf(run.runNumber));
    this.indexSoon();
  }

  listFiles(run: StoredRun): RunSummary {
    return this.withFiles(summaryOf(run));
  }

  repair(run: StoredRun): RunSummary {
    return this.withFiles(repaired(run, this.folderOf(run.runNumber)));
  }

  async save(run: RunRecord): Promise<void> {
    try {
      releaseReserve(this.folderOf(run.runNumber));
    } catch {
      // The save below reports what is wrong with the disk.
    }
    await this.database.save(run);
    this.indexSoon();
  }

  /** A failure costs nothing: the records go on waiting, and the next CONFIGURE tells of it. */
  async updateIndex(): Promise<void> {
    clearTimeout(this.indexTimer);
    this.indexTimer = undefined;
    await this.indexing.run(() => this.database.updateIndex()).catch(() => undefined);
  }

  async tidy({ sparedRun }: { sparedRun?: number }): Promise<{ id: string; text: string }[]> {
    const { database } = this;
    const news: { id: string; text: string }[] = [];
    // A full disk is no reason to refuse CONFIGURE. START will say what it needs.
    const attempt = (work: () => Promise<unknown>): Promise<unknown> =>
      work().catch((error: unknown) =>
        news.push({
          id: 'cannotOpen',
          text: `Cannot bring the records of earlier runs up to date. ${reasonOf(error)}`,
        }),
      );
    await attempt(async () => {
      database.numbers.searchDisk();
      if (await this.indexing.run(() => database.updateIndex({ searches: true })))
        news.push({ id: 'databaseRebuilt', text: `${database.path} is rebuilt from the runs' own records.` });
    });
    await attempt(async () => {
      for (const run of database.abandonedRuns())
        if (run.runNumber !== sparedRun) await attempt(async () => news.push(await this.endAbandoned(run)));
    });
    return [...news, ...database.takeWarnings().map((text) => ({ id: 'recordUnusable', text }))];
  }

  list({ limit, where }: { limit: number; where?: string }): RunSummary[] {
    if (where === undefined) return this.database.list(limit);
    return runsWhere(this.database, where, limit);
  }

  get(runNumber: number): RunRecord {
    return this.database.get(runNumber);
  }

  saveTrend(part: TrendPart): Promise<void> {
    return writeTrendIn(this.folderOf(part.runNumber), part);
  }

  saveSpills({ runNumber, spills }: Parameters<ArchivistApi['saveSpills']>[0]): void {
    appendSpillsIn(this.folderOf(runNumber), spills);
  }

  readLog({ folder, segment, query }: Parameters<ArchivistApi['readLog']>[0]): LogPage {
    return readLog(folder, segment, query);
  }

  trendOf(runNumber: number): TrendPoint[] {
    return readTrendIn(this.folderOf(runNumber));
  }

  async setComment({ runNumber, comment, replaces }: Parameters<ArchivistApi['setComment']>[0]): Promise<void> {
    await this.database.setComment(runNumber, comment, replaces);
    this.indexSoon();
  }

  /** In the background, between the master's calls. */
  private indexSoon(): void {
    this.indexTimer ??= setTimeout(() => void this.updateIndex(), INDEX_DELAY_MS);
  }

  private async endAbandoned(run: StoredRun): Promise<{ id: string; text: string }> {
    const masterPid = pidOf(run.owner ?? '');
    const ended = spooled(this.directory, run.runNumber, masterPid);
    const summary = ended && ended.ending !== 'aborted' ? this.listFiles(ended) : this.repair(ended ?? abandoned(run));
    await this.save({ ...summary, config: run.config });
    if (ended) unspool(this.directory, run.runNumber, masterPid);
    const [name, events] = [`Run ${run.runNumber}`, plural(summary.events, 'event')];
    return ended
      ? { id: 'runRecorded', text: `${name} is recorded now: ${summary.ending}, with ${events}.` }
      : { id: 'runAborted', text: `${name} never ended. It is marked as aborted, with ${events}.` };
  }

  private withFiles<Run extends RunSummary>(run: Run): Run {
    if (run.segments) return run;
    const files = dataFilesIn(this.folderOf(run.runNumber));
    // A builder that takes over opens files again, or removes them.
    const names = new Set(files.map((path) => basename(path)));
    return { ...run, files, fileChecksums: run.fileChecksums?.filter(({ name }) => names.has(name)) };
  }

  private freeBytes(): number | null {
    try {
      const { bavail, bsize, blocks } = statfsSync(this.directory);
      return blocks > 0 ? bavail * bsize : null;
    } catch {
      return null;
    }
  }

  private folderOf(runNumber: number): string {
    return runDirectoryOf(this.directory, runNumber);
  }
}
