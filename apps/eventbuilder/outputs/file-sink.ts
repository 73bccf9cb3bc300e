import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { reasonOf } from '../../../libs/base/errors.js';
import { BUILDER_COUNTERS } from '../../../libs/counters/layouts.js';
import type { Log } from '../../../libs/log/log.js';
import { type FileSeries, RunFileWriter } from '../../../libs/run-files/run-file-writer.js';
import type { Batch } from '../core/batch.js';
import type { Sink } from './sink.js';

const Field = BUILDER_COUNTERS.app;
const RETRY_MS = 250;

export class FileSink implements Sink {
  readonly name = 'file';
  isFailing = false;
  obstacle = 'the disk is too slow';
  private isGivenUp = false;

  private constructor(
    private readonly writer: RunFileWriter,
    private readonly log: Log,
  ) {}

  /** Begins the run's first file, or goes on from the counters of an earlier builder. */
  static async open(series: FileSeries, counters: Float64Array, log: Log): Promise<FileSink> {
    const writer = new RunFileWriter(series);
    const { fileNumber, eventsInFile, bytesInFile, fileEvents, fileBytes } = BUILDER_COUNTERS.readApp(counters);
    // A segment that rejoins a partition's run has files of it already.
    while (fileNumber === 0 && existsSync(series.pathOf(writer.progress.fileNumber + 1))) writer.progress.fileNumber++;
    if (fileNumber === 0) await writer.open();
    else await writer.resume({ fileNumber, eventsInFile, bytesInFile, eventsInRun: fileEvents, bytesInRun: fileBytes });
    return new FileSink(writer, log);
  }

  get events(): number {
    return this.writer.progress.eventsInRun;
  }

  async write({ words, length }: Batch): Promise<void> {
    for (let at = 0; at < length && !this.isGivenUp;) {
      try {
        at = await this.writer.writeSome(words, at, length);
        if (this.isFailing) this.log.write('INFO', 'fileRecovered', `${this.writer.path} is being written again.`);
        this.isFailing = false;
      } catch (error) {
        if (!this.isFailing) this.reportFailure(error);
        this.isFailing = true;
        this.obstacle = reasonOf(error);
        await sleep(RETRY_MS);
      }
    }
  }

  giveUp(): void {
    this.isGivenUp = true;
  }

  checkpoint(counters: Float64Array): void {
    const { progress } = this.writer;
    counters[Field.fileNumber] = progress.fileNumber;
    counters[Field.eventsInFile] = progress.eventsInFile;
    counters[Field.bytesInFile] = progress.bytesInFile;
    counters[Field.fileEvents] = progress.eventsInRun;
    counters[Field.fileBytes] = progress.bytesInRun;
  }

  close(): Promise<void> {
    return this.writer.close();
  }

  private reportFailure(error: unknown): void {
    const advice = 'Busy is held and nothing is lost yet. Make room, and the run goes on.';
    this.log.repeated(
      { severity: 'ERROR', id: 'cannotOpen', what: 'failures to write the run file' },
      () => `Cannot write ${this.writer.path}: ${reasonOf(error).replace(/\.$/, '')}. ${advice}`,
    );
  }
}
