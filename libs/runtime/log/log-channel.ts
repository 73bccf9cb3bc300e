import { connect, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pack } from 'msgpackr/pack';
import { waitUntil } from '../../base/clock.js';
import type { Message } from './message.js';

const MAX_WAITING_MESSAGES = 1000;
const MAX_UNSENT_BYTES = 1 << 18;
const RETRY_MS = 50;

/** On Linux an abstract socket, which leaves no file behind. */
export function newLoggerAddress(): string {
  const name = `srod-log-${crypto.randomUUID()}`;
  return process.platform === 'linux' ? `\0${name}` : join(tmpdir(), name);
}

/** Carries msgpackr records to the logger. While the logger is away or slow, a bounded number wait here. */
export class LogChannel {
  private socket?: Socket;
  private readonly waiting: Message[] = [];
  private dropped = 0;
  private retry?: NodeJS.Timeout;
  private isClosed = false;

  constructor(private readonly address: string) {
    this.connect();
  }

  readonly send = (message: Message): void => {
    if (this.waiting.length < MAX_WAITING_MESSAGES) this.waiting.push(message);
    else this.dropped++;
    this.flush();
  };

  /** Gives the last messages a moment to leave. */
  async flushed(): Promise<void> {
    await waitUntil(() => this.waiting.length === 0 && !this.socket?.writableLength, 300);
  }

  destroy(): void {
    this.isClosed = true;
    clearTimeout(this.retry);
    this.socket?.destroy();
  }

  private flush(): void {
    const { socket, waiting } = this;
    while (waiting.length > 0 && socket?.readyState === 'open' && socket.writableLength < MAX_UNSENT_BYTES) {
      const message = waiting.shift() as Message;
      socket.write(pack(message));
      if (waiting.length > 0 || this.dropped === 0) continue;
      const text = `${this.dropped} messages were dropped while the logger was away.`;
      waiting.push({ ...message, severity: 'WARNING', id: 'messagesDropped', code: undefined, link: undefined, text });
      this.dropped = 0;
    }
  }

  private connect(): void {
    this.socket = connect(this.address)
      .on('connect', () => this.flush())
      .on('drain', () => this.flush())
      .on('error', () => undefined)
      .on('close', () => {
        if (!this.isClosed) this.retry = setTimeout(() => this.connect(), RETRY_MS).unref();
      })
      .unref();
  }
}
