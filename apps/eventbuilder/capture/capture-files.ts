import { type FileHandle, mkdir, open, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withTimeout } from '../../../libs/base/clock.js';
import { errorCode } from '../../../libs/base/errors.js';
import { captureName, MANIFEST_NAME, STEPS_NAME } from './capture-format.js';

/** A disk that takes longer than this over one flush, or falls so far behind, ends the capture. */
const SILENCE_MS = 2000;
const MOST_WAITING_BYTES = 1 << 28;

const answered = <Result>(work: Promise<Result>): Promise<Result> =>
  withTimeout(SILENCE_MS, work, () => Promise.reject(new Error('the disk does not answer')));

async function newFolderIn(directory: string): Promise<string> {
  for (let part = 1; ; part++) {
    try {
      return await mkdir(join(directory, captureName(part))).then(() => join(directory, captureName(part)));
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error;
    }
  }
}

/** A capture's files, written in the background. A step is never on the disk before the links' bytes that it tells of. */
export class CaptureFiles {
  hasEnded = false;
  private waiting: Uint8Array[][];
  private waitingBytes = 0;
  private flushing = Promise.resolve();
  private nextFlush?: Promise<void>;

  /** The last of the `files` is that of the steps. */
  private constructor(
    private readonly files: FileHandle[],
    private readonly onFailure: (error: unknown) => void,
  ) {
    this.waiting = files.map(() => []);
  }

  static create(
    runDirectory: string,
    manifest: object,
    linkFiles: string[],
    onFailure: (error: unknown) => void,
  ): Promise<CaptureFiles> {
    const create = async (): Promise<CaptureFiles> => {
      const folder = await newFolderIn(runDirectory);
      const files = await Promise.all([...linkFiles, STEPS_NAME].map((name) => open(join(folder, name), 'wx')));
      const path = join(folder, MANIFEST_NAME);
      await writeFile(`${path}.new`, JSON.stringify(manifest, null, 2));
      await rename(`${path}.new`, path);
      return new CaptureFiles(files, onFailure);
    };
    return answered(create());
  }

  /** Takes a copy of the bytes, for the file of the link at this place or, by default, for that of the steps. */
  add({ buffer, byteOffset, byteLength }: ArrayBufferView, place = this.files.length - 1): void {
    if (this.hasEnded) return;
    this.waiting[place].push(Buffer.from(new Uint8Array(buffer, byteOffset, byteLength)));
    if ((this.waitingBytes += byteLength) > MOST_WAITING_BYTES) this.end(new Error('the disk is too slow'));
  }

  /** Resolves once all that was added is written, or the capture has ended. */
  flush(): Promise<void> {
    return (this.nextFlush ??= this.flushing.then(() => (this.flushing = this.writeWaiting())));
  }

  async close(): Promise<void> {
    await this.flush();
    this.end();
  }

  private async writeWaiting(): Promise<void> {
    const { waiting, files } = this;
    [this.waiting, this.waitingBytes, this.nextFlush] = [files.map(() => []), 0, undefined];
    const write = async (place: number): Promise<void> => {
      if (waiting[place].length > 0) await answered(files[place].writeFile(Buffer.concat(waiting[place])));
    };
    try {
      if (!this.hasEnded)
        await Promise.all([...files.keys()].slice(0, -1).map(write)).then(() => write(files.length - 1));
    } catch (error) {
      this.end(error);
    }
  }

  private end(error?: unknown): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    if (error) this.onFailure(error);
    for (const file of this.files) file.close().catch(() => undefined);
  }
}
