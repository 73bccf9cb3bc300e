import { closeSync } from 'node:fs';
import { join } from 'node:path';
import type { LoggerApi } from '../../libs/cluster/protocol.js';
import { CounterBlock, counterBlockBytes } from '../../libs/counters/counter-block.js';
import { AppProcess, type ProcessContext } from './app-process.js';
import { createSharedFile } from '../../libs/ring/shared-file.js';

const NAME = 'logger';

/** The logger, from INITIALIZE to SHUTDOWN. After a restart it goes on in the same file. */
export class LoggerProcess {
  readonly process: AppProcess;
  private readonly block = new CounterBlock(createSharedFile(counterBlockBytes(0)), 0);
  private readonly path: string;

  constructor(
    context: ProcessContext,
    entry: string,
    private readonly showsOnTerminal: boolean,
  ) {
    const { directory, segment } = context.config;
    const time = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
    this.path = join(directory, 'logs', `${segment}-${time}-${process.pid}.jsonl`);
    this.process = new AppProcess(
      { name: NAME, entry, apps: [{ name: NAME, role: 'logger', block: this.block, rings: [] }] },
      context,
    );
  }

  open(): Promise<void> {
    return this.process.remote<LoggerApi>(NAME).open({ path: this.path, showsOnTerminal: this.showsOnTerminal });
  }

  async end(): Promise<void> {
    await this.process.end();
    closeSync(this.block.descriptor);
  }
}
