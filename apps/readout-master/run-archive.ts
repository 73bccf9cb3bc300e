import { mkdirSync, renameSync, rmdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { reasonOf, SrodError } from '../../libs/base/errors.js';
import { plural } from '../../libs/base/units.js';
import { publicConfig } from '../../libs/config/public-config.js';
import type { Config } from '../../libs/config/schema.js';
import type { RunSummary, StartOptions } from '../../libs/control/reports.js';
import type { Log } from '../../libs/log/log.js';
import { RunDatabase } from '../../libs/run-database/run-database.js';
import { repairRunFiles } from '../../libs/run-files/repair.js';
import { dataFilesIn, runDirectoryOf } from '../../libs/run-files/run-directory.js';
import { Run } from './run.js';

const RUN_FILE_VERSION = 1;

/** Keeps the record of runs: in the database, and as `run.json` beside each run's files. */
export class RunArchive {
  readonly database: RunDatabase;

  constructor(
    private readonly config: Config,
    private readonly log: Log,
  ) {
    this.database = new RunDatabase(config.directory);
  }

  /** Takes a run number, and makes the run's folder. */
  async begin(options: StartOptions, receivedBefore: readonly number[]): Promise<Run> {
    const newRun = (runNumber: number): Run => new Run(runNumber, this.config, options, receivedBefore);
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
  async cancel(run: Run, reason: string): Promise<void> {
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
    const path = join(runDirectoryOf(this.config.directory, summary.runNumber), 'run.json');
    try {
      await this.database.update(summary);
      const record = await this.database.get(summary.runNumber);
      writeFileSync(`${path}.new`, `${JSON.stringify({ version: RUN_FILE_VERSION, ...record }, null, 2)}\n`);
      renameSync(`${path}.new`, path);
    } catch (error) {
      this.log.write('ERROR', 'cannotOpen', `Cannot record run ${summary.runNumber}: ${reasonOf(error)}`);
    }
  }

  /** Closes the files of a run whose builder is gone, and takes the counts from them. */
  repair(summary: RunSummary): RunSummary {
    const directory = runDirectoryOf(this.config.directory, summary.runNumber);
    const lastFile = dataFilesIn(directory).at(-1);
    if (!lastFile) return summary;
    try {
      const endedAt = summary.endedAt ?? statSync(lastFile).mtime.toISOString();
      const seconds = summary.seconds || Math.max(0, Date.parse(endedAt) - Date.parse(summary.startedAt)) / 1000;
      const content = repairRunFiles(directory);
      const { events } = content;
      const outputs = summary.outputs.map((output) => (output.name === 'file' ? { ...output, events } : output));
      return { ...summary, ...content, endedAt, seconds, outputs, files: dataFilesIn(directory) };
    } catch (error) {
      this.log.write('ERROR', 'cannotOpen', `Cannot close the files of run ${summary.runNumber}: ${reasonOf(error)}`);
      return summary;
    }
  }

  async closeAbandonedRuns(): Promise<void> {
    for (const abandoned of await this.database.abandonedRuns()) {
      const summary = this.repair({
        ...abandoned,
        ending: 'aborted',
        problem: 'The readout master died during the run.',
      });
      await this.record(summary);
      const text = `Run ${summary.runNumber} never ended. It is marked as aborted, with ${plural(summary.events, 'event')}.`;
      this.log.write('WARNING', 'runAborted', text);
    }
  }
}
