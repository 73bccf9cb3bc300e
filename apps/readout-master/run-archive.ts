import { mkdirSync, readFileSync, rmdirSync, statSync } from 'node:fs';
import { rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { reasonOf, SrodError } from '../../libs/base/errors.js';
import { SerialQueue } from '../../libs/base/serial-queue.js';
import { plural } from '../../libs/base/units.js';
import { publicConfig } from '../../libs/config/public-config.js';
import type { Config } from '../../libs/config/schema.js';
import type { RunSummary, StartOptions } from '../../libs/control/reports.js';
import type { Log } from '../../libs/log/log.js';
import { RunDatabase } from '../../libs/run-database/run-database.js';
import { type ClosedFiles, repairRunFiles } from '../../libs/run-files/repair.js';
import { dataFilesIn, runDirectoryOf } from '../../libs/run-files/run-directory.js';
import { RunAccount } from './run-account.js';

const RUN_FILE_VERSION = 1;

/** Keeps the record of runs: in the database, and as `run.json` beside each run's files. */
export class RunArchive {
  readonly database: RunDatabase;
  private readonly writes = new SerialQueue();

  constructor(
    private readonly config: Config,
    private readonly log: Log,
  ) {
    this.database = new RunDatabase(config.directory);
  }

  /** Takes a run number, and makes the run's folder. */
  async begin(options: StartOptions, receivedBefore: readonly number[]): Promise<RunAccount> {
    const newRun = (runNumber: number): RunAccount => new RunAccount(runNumber, this.config, options, receivedBefore);
    const earlier =
      options.isRejoining && options.runNumber ? await this.database.reopen(options.runNumber) : undefined;
    if (earlier) return newRun(earlier.runNumber).after(earlier);
    const run = newRun(
      await this.database.begin(options.runNumber, (number) => newRun(number).summary(), publicConfig(this.config)),
    );
    try {
      mkdirSync(run.directory);
    } catch (cause) {
      await this.database.forget(run.number);
      throw new SrodError(`Cannot create ${run.directory}: ${reasonOf(cause)}.`, { cause });
    }
    return run;
  }

  /** Gives back the number of a run that could not start, unless it has left files. */
  async cancel(run: RunAccount, reason: string): Promise<void> {
    try {
      rmdirSync(run.directory);
      await this.database.forget(run.number);
    } catch {
      run.fail('aborted', `It could not start: ${reason}`);
      await this.record(run.summary());
    }
  }

  /** A full disk must not keep a run from stopping, so a failure here is only a message. */
  async record(summary: RunSummary): Promise<void> {
    try {
      await this.database.update(summary);
      await this.writeRunFile(await this.database.get(summary.runNumber));
    } catch (error) {
      this.log.write('ERROR', 'cannotOpen', `Cannot record run ${summary.runNumber}: ${reasonOf(error)}`);
    }
  }

  /** Keeps `run.json` up to date during the run, for the case of a crash. The database is left alone: it would block. */
  saveProgress(run: RunAccount): void {
    const record = { ...run.summary(), config: publicConfig(this.config), closedFiles: run.closedFiles };
    this.writeRunFile(record).catch(() => undefined);
  }

  /** Closes the files of a run whose builder is gone, and takes the counts from them. */
  repair(summary: RunSummary, closedFiles?: ClosedFiles): RunSummary {
    const directory = runDirectoryOf(this.config.directory, summary.runNumber);
    const lastFile = dataFilesIn(directory).at(-1);
    if (!lastFile) return summary;
    try {
      const endedAt = summary.endedAt ?? statSync(lastFile).mtime.toISOString();
      const seconds = summary.endedAt
        ? summary.seconds
        : Math.max(0, Date.parse(endedAt) - Date.parse(summary.startedAt)) / 1000;
      const content = repairRunFiles(directory, closedFiles);
      const { events } = content;
      const outputs = summary.outputs.map((output) => (output.name === 'file' ? { ...output, events } : output));
      return {
        ...summary,
        events,
        flaggedEvents: Math.max(summary.flaggedEvents, content.flaggedEvents),
        bytes: Math.max(summary.bytes, content.bytes),
        endedAt,
        seconds,
        outputs,
        files: dataFilesIn(directory),
      };
    } catch (error) {
      this.log.write('ERROR', 'cannotOpen', `Cannot close the files of run ${summary.runNumber}: ${reasonOf(error)}`);
      return summary;
    }
  }

  async closeAbandonedRuns(): Promise<void> {
    for (const abandoned of await this.database.abandonedRuns()) {
      const { closedFiles, ...progress } = this.savedProgressOf(abandoned);
      const summary = this.repair(
        { ...progress, ending: 'aborted', problem: 'The readout master died during the run.' },
        closedFiles,
      );
      await this.record(summary);
      const text = `Run ${summary.runNumber} never ended. It is marked as aborted, with ${plural(summary.events, 'event')}.`;
      this.log.write('WARNING', 'runAborted', text);
    }
  }

  private runFileOf(runNumber: number): string {
    return join(runDirectoryOf(this.config.directory, runNumber), 'run.json');
  }

  private writeRunFile(record: RunSummary): Promise<void> {
    const path = this.runFileOf(record.runNumber);
    return this.writes.run(async () => {
      await writeFile(`${path}.new`, `${JSON.stringify({ version: RUN_FILE_VERSION, ...record }, null, 2)}\n`);
      await rename(`${path}.new`, path);
    });
  }

  /** After a power cut the file may be empty. The database still has the run as it began. */
  private savedProgressOf(begun: RunSummary): RunSummary & { closedFiles?: ClosedFiles } {
    try {
      const saved = JSON.parse(readFileSync(this.runFileOf(begun.runNumber), 'utf8')) as Record<string, unknown>;
      const known = Object.keys(saved).filter((key) => key in begun || key === 'closedFiles');
      return { ...begun, ...Object.fromEntries(known.map((key) => [key, saved[key]])) };
    } catch {
      return begun;
    }
  }
}
