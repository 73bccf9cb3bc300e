/** The frame that every app runs in, be it a thread or a process of its own. */
import { parentPort, workerData } from 'node:worker_threads';
import { threadCpuSeconds } from '../../base/os/cpu-time.js';
import { reasonOf, SrodError } from '../../base/errors.js';
import type { Arena } from '../../ring/arena.js';
import { CounterBlock } from '../../runtime/counters/counter-block.js';
import { LogChannel } from '../../runtime/log/log-channel.js';
import { Log } from '../../runtime/log/log.js';
import { endAsOrphan, leaveSignalsToParent, orphanedRequest, sendToParent } from './parent.js';
import type { AppSetup, Notice, Report, Request, ThreadPlan } from './protocol.js';
import { Threads } from './threads.js';

const HEARTBEAT_MS = 100;

export interface AppContext extends AppSetup {
  log: Log;
  block: CounterBlock;
  /** In the `threads` layout: the memory that the apps share. */
  arena?: Arena;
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
  let threads: Threads | undefined;
  let closeLog = (): Promise<void> => Promise.resolve();
  let ending: Promise<void> | undefined;

  async function setUp(setup: AppSetup): Promise<void> {
    const channel = new LogChannel(setup.loggerAddress);
    const log = new Log(setup.name, channel.send);
    const block = new CounterBlock(setup.counters.descriptor, setup.counters.valueCount);
    closeLog = () => (log.close(), channel.flushed());
    const arena = threads?.arena ?? (workerData as { arena: Arena } | null)?.arena;
    app = await create({ ...setup, log, block, arena, notify: (notice) => sendToParent({ notice } satisfies Report) });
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
      if (!options.isOrphaned) void Promise.all(threads?.exits ?? []).then(() => setImmediate(() => process.exit(0)));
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

  (parentPort ?? process).on('message', (message: Request | ThreadPlan) => {
    if ('threads' in message) threads = new Threads(message);
    else if (!threads?.relay(message)) void serve(message);
  });
  if (parentPort) return;
  leaveSignalsToParent();
  process.on(
    'disconnect',
    () => void Promise.all([serve(orphanedRequest('')), threads?.endAsOrphans()]).then(endAsOrphan),
  );
}
