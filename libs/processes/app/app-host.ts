/** The frame that every app runs in, be it a thread or a process of its own. */
import { parentPort } from 'node:worker_threads';
import { threadCpuSeconds } from '../../base/os/cpu-time.js';
import { reasonOf, SrodError } from '../../base/errors.js';
import { CounterBlock } from '../../runtime/counters/counter-block.js';
import { LogChannel } from '../../runtime/log/log-channel.js';
import { Log } from '../../runtime/log/log.js';
import { endAsOrphan, leaveSignalsToParent, orphanedRequest, sendToParent } from './parent.js';
import type { AppSetup, Notice, Report, Request } from './protocol.js';

const HEARTBEAT_MS = 100;

export interface AppContext extends AppSetup {
  log: Log;
  block: CounterBlock;
  notify: (notice: Notice) => void;
}

export interface App {
  /** Brings the counter block up to date, just before it is published. */
  beforeHeartbeat?(): void;
  /** The last call. `isOrphaned` if the master has died, so that the app must leave things safe by itself. */
  end(options: { isOrphaned: boolean }): Promise<void> | void;
}

/** Serves the master's requests as calls of the app's methods. The first request makes the app. */
export function hostApp(create: (context: AppContext) => App | Promise<App>): void {
  let app: App | undefined;
  let closeLog = (): Promise<void> => Promise.resolve();
  let ending: Promise<void> | undefined;

  async function setUp(setup: AppSetup): Promise<void> {
    const channel = new LogChannel(setup.loggerAddress);
    const log = new Log(setup.name, channel.send);
    const block = new CounterBlock(setup.counters.descriptor, setup.counters.valueCount);
    closeLog = () => (log.close(), channel.flushed());
    app = await create({ ...setup, log, block, notify: (notice) => sendToParent({ notice } satisfies Report) });
    const beat = (): void => {
      app?.beforeHeartbeat?.();
      block.cpuSeconds = threadCpuSeconds();
      block.publish();
    };
    setInterval(beat, HEARTBEAT_MS);
    beat();
  }

  async function end(options: { isOrphaned: boolean }): Promise<void> {
    try {
      await app?.end(options);
      await closeLog();
    } finally {
      setImmediate(() => (options.isOrphaned && !parentPort ? endAsOrphan() : process.exit(0)));
    }
  }

  function call({ method, argument }: Request): unknown {
    if (method === 'setUp') return setUp(argument as AppSetup);
    if (method === 'end') return (ending ??= end(argument as { isOrphaned: boolean }));
    return (app as unknown as Record<string, (argument: unknown) => unknown>)[method](argument);
  }

  async function serve(request: Request): Promise<void> {
    try {
      sendToParent({ id: request.id, result: await call(request) } satisfies Report);
    } catch (error) {
      const text = error instanceof SrodError ? error.message : `${request.app} failed: ${reasonOf(error)}.`;
      sendToParent({ id: request.id, error: text } satisfies Report);
    }
  }

  (parentPort ?? process).on('message', (request: Request) => void serve(request));
  if (parentPort) return;
  leaveSignalsToParent();
  process.on('disconnect', () => void serve(orphanedRequest('')));
}
