import { write } from 'node:fs';
import { errorCode } from '../errors.js';

const MOST_WAITING_CHARACTERS = 1 << 20;
const RETRY_MS = 50;

export interface NonBlockingWriterHooks {
  /** Called when a write fails. Its text is lost. */
  failed?(error: Error): void;
  /** Called when writing resumes, with how many texts were dropped for lack of room. */
  dropped?(count: number): void;
}

/**
 * Text for a terminal, a pipe or a file, any of which may block for good. Node's own streams would halt the thread. This
 * takes one thread of the pool, and holds a bounded amount.
 */
export class NonBlockingWriter {
  isIdle = true;
  private waiting = '';
  private dropped = 0;

  constructor(
    private readonly descriptor: number,
    private readonly hooks: NonBlockingWriterHooks = {},
  ) {}

  write(text: string): void {
    if (this.waiting.length < MOST_WAITING_CHARACTERS) this.waiting += text;
    else this.dropped++;
    if (this.isIdle) this.writeWaiting();
  }

  private writeWaiting(): void {
    const { waiting, dropped } = this;
    this.isIdle = waiting === '';
    [this.waiting, this.dropped] = ['', 0];
    if (waiting) this.writeBytes(Buffer.from(waiting));
    if (dropped > 0) this.hooks.dropped?.(dropped);
  }

  private writeBytes(bytes: Buffer): void {
    write(this.descriptor, bytes, (error, written) => {
      if (errorCode(error) === 'EAGAIN') return void setTimeout(() => this.writeBytes(bytes), RETRY_MS).unref();
      if (error) this.hooks.failed?.(error);
      if (error || written === bytes.length) this.writeWaiting();
      else this.writeBytes(bytes.subarray(written));
    });
  }
}
