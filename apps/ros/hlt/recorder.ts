import { reasonOf, SrodError } from '../../../libs/base/errors.js';
import { SAMPLED_METADATA } from '../../../libs/formats/files/event-storage.js';
import { EventBatch } from '../../../libs/run-files/writing/event-batch.js';
import { RunFileWriter } from '../../../libs/run-files/writing/run-file-writer.js';
import { runNumberOf, singleFile } from '../../../libs/run-files/writing/single-file.js';

/** Writes accepted events to an EventStorage file, each as a full event of all links' fragments. */
export class Recorder {
  events = 0;
  sizeBytes = 0;
  /** Resolves if the file cannot be written. `close` then says why. */
  readonly failed = new Promise<void>((resolve) => (this.onFailure = resolve));
  private onFailure!: () => void;
  private writer?: RunFileWriter;
  private filling = new EventBatch();
  private spare = new EventBatch();
  private writing?: Promise<void>;
  private failure?: unknown;

  /** `metadata` are further strings for the file's header. */
  constructor(
    readonly path: string,
    private readonly metadata: string[] = [],
  ) {}

  /** Returns false while the disk is behind, or has failed. */
  add(robs: Int32Array[]): boolean {
    if (this.filling.isFull || this.failure) return false;
    this.filling.add(...robs);
    this.events++;
    for (const rob of robs) this.sizeBytes += rob.byteLength;
    this.writing ??= this.writeAll().catch((error: unknown) => {
      this.failure = error;
      this.onFailure();
    });
    return true;
  }

  async close(): Promise<void> {
    await this.writing;
    await this.writer?.close();
    if (this.failure) throw new SrodError(`Cannot record into ${this.path}: ${reasonOf(this.failure)}`);
  }

  private async writeAll(): Promise<void> {
    // Lets the events of this turn gather, so that they go out in one write.
    await Promise.resolve();
    while (!this.filling.isEmpty) {
      const batch = this.filling;
      [this.filling, this.spare] = [this.spare, batch];
      const options = { runNumber: runNumberOf(batch.robs), metadata: [SAMPLED_METADATA, ...this.metadata] };
      await batch.writeTo((this.writer ??= new RunFileWriter(singleFile(this.path, 'eventstorage', options))));
    }
    this.writing = undefined;
  }
}
