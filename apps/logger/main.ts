import { type FileHandle, mkdir, open, rm } from 'node:fs/promises';
import { createServer, type Socket } from 'node:net';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { waitUntil, withTimeout } from '../../libs/base/clock.js';
import { diskAdvice, SILENT_DISK_ADVICE } from '../../libs/base/os/disk-advice.js';
import { reasonOf, SrodError } from '../../libs/base/errors.js';
import { NonBlockingWriter } from '../../libs/base/os/non-blocking-writer.js';
import { preferSmallHeap } from '../../libs/base/os/v8-flags.js';
import { plural } from '../../libs/base/text/units.js';
import { type App, type AppContext, hostApp } from '../../libs/processes/app/app-host.js';
import type { LoggerApi, LoggerOrder } from '../../libs/processes/app/protocol.js';
import { formatMessage, isAtLeast, type Message } from '../../libs/runtime/log/message.js';
import { readMessages } from './message-stream.js';

const LAST_WORDS_MS = 20;
const FLUSH_MS = 1000;
const OPEN_TIMEOUT_MS = 10_000;
const ORPHAN_LINGER_MS = 8000;
/** Wipes the live status line, which the next update draws again below the message. */
const LINE_START = isatty(2) ? '\r\x1b[K' : '';

/** The terminal, the file and the master each get the messages at their own pace, so none waits for another. */
class Logger implements App, LoggerApi {
  private readonly clients = new Set<Socket>();
  private readonly server = createServer((client) => this.accept(client));
  private terminal?: NonBlockingWriter;
  private file?: { handle: FileHandle; outlet: NonBlockingWriter };

  constructor(private readonly context: AppContext) {}

  async open({ path, showsOnTerminal, isRestart }: LoggerOrder): Promise<void> {
    if (showsOnTerminal)
      this.terminal = new NonBlockingWriter(2, { dropped: (count) => this.tellOfDropped(count, 'terminal') });
    const timeout = (): never => {
      throw new SrodError(`Cannot open the log ${path}: the disk does not answer. ${SILENT_DISK_ADVICE}`);
    };
    try {
      await withTimeout(OPEN_TIMEOUT_MS, this.openFile(path), timeout);
    } catch (error) {
      // In mid-run, the terminal and the panel still want the messages.
      if (!isRestart) throw error;
      this.context.log.write('WARNING', 'logFailed', reasonOf(error));
    }
    const address = this.context.loggerAddress;
    if (!address.startsWith('\0')) await rm(address, { force: true });
    this.server.listen(address);
  }

  /** Waits for the other apps' last messages. Its own channel stays open, and so does that of a living master. */
  async end({ isOrphaned }: { isOrphaned: boolean }): Promise<void> {
    await sleep(LAST_WORDS_MS);
    if (isOrphaned) await waitUntil(() => this.clients.size <= 1, ORPHAN_LINGER_MS);
    this.server.close();
    await waitUntil(() => this.terminal?.isIdle !== false && this.file?.outlet.isIdle !== false, FLUSH_MS);
  }

  private async openFile(path: string): Promise<void> {
    let hasFailed = false;
    const failed = (error: Error): void => {
      if (!hasFailed) this.context.log.write('WARNING', 'logFailed', `Cannot write the log: ${reasonOf(error)}.`);
      hasFailed = true;
    };
    try {
      await mkdir(dirname(path), { recursive: true });
      const handle = await open(path, 'a');
      this.file = {
        handle,
        outlet: new NonBlockingWriter(handle.fd, { failed, dropped: (count) => this.tellOfDropped(count, 'log file') }),
      };
    } catch (cause) {
      throw new SrodError(`Cannot open the log ${path}: ${reasonOf(cause)}. ${diskAdvice(cause)}`);
    }
  }

  private accept(client: Socket): void {
    this.clients.add(client);
    client.on('close', () => this.clients.delete(client));
    readMessages(client, (message) => this.record(message));
  }

  private record(message: Message): void {
    if (isAtLeast(message.severity, 'INFO')) this.terminal?.write(`${LINE_START}${formatMessage(message)}\n`);
    this.context.notify({ kind: 'message', message });
    this.file?.outlet.write(`${JSON.stringify(message)}\n`);
  }

  private tellOfDropped(count: number, place: string): void {
    this.context.log.write(
      'WARNING',
      'messagesDropped',
      `The ${place} took nothing, and lacks ${plural(count, 'message')}.`,
    );
  }
}

preferSmallHeap();
hostApp((context) => new Logger(context));
