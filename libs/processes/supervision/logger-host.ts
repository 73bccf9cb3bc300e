import { join } from 'node:path';
import { SerialQueue } from '../../base/serial-queue.js';
import type { LoggerApi, Notice } from '../app/protocol.js';
import type { Config } from '../../schema/config.js';
import { MessageBoard } from '../../runtime/log/message-board.js';
import { CounterBlock, counterBlockBytes } from '../../runtime/counters/counter-block.js';
import { LogChannel, newLoggerAddress } from '../../runtime/log/log-channel.js';
import { logNameOf } from '../../runtime/log/log-names.js';
import { Log } from '../../runtime/log/log.js';
import { closeSharedFile, createSharedFile } from '../../ring/shared-file.js';
import { AppProcess, type ProcessSpec } from './app-process.js';
import { revive } from './revive.js';

const LOGGER = 'logger';

/** A master's messages, and the logger process that takes them and those of its apps. */
export class LoggerHost {
  readonly messages = new MessageBoard();
  readonly loggerAddress = newLoggerAddress();
  readonly channel = new LogChannel(this.loggerAddress);
  readonly log: Log;
  process?: AppProcess;
  files = { folder: '', segment: '' };
  /** Set once the log's file lacks messages. */
  fileProblem?: string;
  private path = '';
  /** The logger has a queue of its own, so that no command waits for its restart. */
  private readonly restarts = new SerialQueue();
  private readonly shownErrors = new WeakSet<object>();

  constructor(
    application: string,
    private readonly showsMessages: boolean,
  ) {
    this.log = new Log(application, this.channel.send);
  }

  /** After a restart, the logger goes on in the same file. */
  async startLogger(config: Config): Promise<void> {
    this.files = { folder: join(config.directory, 'logs'), segment: config.segment };
    this.path = join(this.files.folder, logNameOf(config.segment, new Date(), process.pid));
    this.fileProblem = undefined;
    const block = new CounterBlock(createSharedFile(counterBlockBytes(0)), 0);
    const onNotice = (notice: Notice): void => {
      if (notice.kind !== 'message') return;
      if (notice.message.id === 'logFailed' && notice.message.application === LOGGER)
        this.fileProblem = notice.message.text;
      this.messages.add(notice.message);
    };
    const onDeath = (): void => void this.restarts.run(() => this.recover());
    const spec: ProcessSpec = {
      name: LOGGER,
      program: LOGGER,
      apps: [{ name: LOGGER, role: LOGGER, block, rings: [] }],
    };
    this.process = new AppProcess(spec, { config, loggerAddress: this.loggerAddress, onNotice, onDeath });
    try {
      await this.process.launch();
      await this.openFile(false);
    } catch (error) {
      await this.endLogger();
      throw error;
    }
  }

  async endLogger(): Promise<void> {
    const { process } = this;
    if (!process) return;
    this.process = undefined;
    await this.restarts.run(() => Promise.resolve());
    if (process.isReady) await this.channel.flushed();
    await process.end();
    closeSharedFile(process.spec.apps[0].block.descriptor);
  }

  reportFailure(id: string, text: string, error: unknown): void {
    this.log.write('ERROR', id, text);
    if (this.showsMessages && this.process?.isReady) this.shownErrors.add(error as object);
  }

  /** Whether the logger has put this failure on the terminal already. */
  hasShown(error: unknown): boolean {
    return this.shownErrors.has(error as object);
  }

  close(): void {
    this.log.close();
    this.channel.destroy();
  }

  private async recover(): Promise<void> {
    if (this.process) await revive(this.process, this.log, () => this.openFile(true));
  }

  private async openFile(isRestart: boolean): Promise<void> {
    await this.process
      ?.remote<LoggerApi>(LOGGER)
      .open({ path: this.path, showsOnTerminal: this.showsMessages, isRestart });
  }
}
