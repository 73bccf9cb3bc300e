import { mkdirSync, openSync, rmSync, writeSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { waitUntil } from '../../libs/base/clock.js';
import { reasonOf, SrodError } from '../../libs/base/errors.js';
import { type App, type AppContext, hostApp } from '../../libs/cluster/app-host.js';
import type { LoggerApi } from '../../libs/cluster/protocol.js';
import { formatMessage, isAtLeast, type Message } from '../../libs/log/message.js';
import { readMessages } from './message-stream.js';

const LAST_WORDS_MS = 20;
const ORPHAN_LINGER_MS = 15_000;
/** Wipes the live status line, which the next update draws again below the message. */
const LINE_START = isatty(2) ? '\r\x1b[K' : '';

class Logger implements App, LoggerApi {
  private readonly clients = new Set<Socket>();
  private readonly server = createServer((client) => this.accept(client));
  private file?: number;
  private showsOnTerminal = true;
  private fileIsFailing = false;

  constructor(private readonly context: AppContext) {
    // A closed terminal must not take the log file with it.
    process.stderr.on('error', () => (this.showsOnTerminal = false));
  }

  open({ path, showsOnTerminal }: { path: string; showsOnTerminal: boolean }): void {
    try {
      mkdirSync(dirname(path), { recursive: true });
      this.file = openSync(path, 'a');
    } catch (cause) {
      throw new SrodError(`Cannot open the log ${path}: ${reasonOf(cause)}. Check \`directory\` in the configuration.`);
    }
    this.showsOnTerminal = showsOnTerminal;
    const address = this.context.loggerAddress;
    if (!address.startsWith('\0')) rmSync(address, { force: true });
    this.server.listen(address);
  }

  /** Hears out the other apps first. Its own channel stays open, and so does that of a living master. */
  async end({ isOrphaned }: { isOrphaned: boolean }): Promise<void> {
    await sleep(LAST_WORDS_MS);
    if (isOrphaned) await waitUntil(() => this.clients.size <= 1, ORPHAN_LINGER_MS);
    this.server.close();
  }

  private accept(client: Socket): void {
    this.clients.add(client);
    client.on('close', () => this.clients.delete(client));
    readMessages(client, (message) => this.record(message));
  }

  private record(message: Message): void {
    if (this.showsOnTerminal && isAtLeast(message.severity, 'INFO')) {
      process.stderr.write(`${LINE_START}${formatMessage(message)}\n`);
    }
    this.context.notify({ kind: 'message', message });
    try {
      writeSync(this.file as number, `${JSON.stringify(message)}\n`);
      this.fileIsFailing = false;
    } catch (error) {
      if (!this.fileIsFailing)
        this.context.log.write('WARNING', 'logFailed', `Cannot write the log: ${reasonOf(error)}.`);
      this.fileIsFailing = true;
    }
  }
}

hostApp((context) => new Logger(context));
