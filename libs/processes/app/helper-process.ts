/** A process beside the cluster, such as the emulator: it answers calls, and ends with its parent or if it freezes. */
import { type ChildProcess, fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { withTimeout } from '../../base/clock.js';
import { reasonOf, SrodError } from '../../base/errors.js';
import { type Answer, PendingCalls, type Remote, remoteOf } from '../../base/pending-calls.js';
import { processStatOf } from '../../base/os/process-stat.js';
import { REALTIME_NODE_FLAG } from '../../base/os/realtime-flag.js';
import { SerialQueue } from '../../base/serial-queue.js';
import { leaveSignalsToParent, letGoOf, sendToParent } from './parent.js';
import type { Request } from './protocol.js';

/** The memory reducer would stall a helper in mid-run, which would count as the readout's latency. */
const NODE_FLAGS = ['--no-memory-reducer', REALTIME_NODE_FLAG];
/** For one that has little to compute. */
export const SMALL_HELPER_FLAGS = [
  '--no-opt',
  '--no-wasm-tier-up',
  '--no-wasm-dynamic-tiering',
  '--max-semi-space-size=1',
];
/** The number that the first of the `descriptors` has in the helper. */
export const HELPER_DESCRIPTOR = 4;
const END_TIMEOUT_MS = 3000;
const CHECK_MS = 1000;
/** More than one, since job control stops and continues all of us, but not at the same instant. */
const CHECKS_UNTIL_FROZEN = 2;

export interface HelperOptions {
  /** They follow its name. */
  args?: string[];
  flags?: string[];
  descriptors?: number[];
  /** Errors of these classes keep theirs on the way back. */
  errorClasses?: (typeof SrodError)[];
}

export class HelperProcess<Api> {
  readonly api: Remote<Api>;
  hasEnded = false;
  /** How it has ended, as a clause. */
  fate = 'has ended';
  private readonly child: ChildProcess;
  private readonly exit: Promise<void>;

  constructor(
    name: string,
    entry: URL,
    { args = [], flags = NODE_FLAGS, descriptors = [], errorClasses }: HelperOptions = {},
  ) {
    const pending = new PendingCalls(errorClasses);
    const child = fork(fileURLToPath(entry), [name, ...args], {
      execArgv: ['--no-addons', ...flags],
      stdio: ['ignore', 'ignore', 'inherit', 'ipc', ...descriptors],
    });
    this.child = child;
    // One that waits for a disk or a program has no heartbeat either, so only the system can tell that it is stopped.
    let stoppedChecks = 0;
    const watchdog = setInterval(() => {
      stoppedChecks = processStatOf(child.pid ?? 0)?.state === 'T' ? stoppedChecks + 1 : 0;
      if (stoppedChecks >= CHECKS_UNTIL_FROZEN && child.kill('SIGKILL')) this.fate = 'froze';
    }, CHECK_MS).unref();
    this.exit = new Promise((resolve) => child.on('exit', resolve).on('error', resolve)).then(() => {
      this.hasEnded = true;
      clearInterval(watchdog);
      pending.failAll(`The ${name} ${this.fate}.`);
    });
    child.on('message', (answer: Answer) => pending.settle(answer));
    this.api = remoteOf<Api>((method, argument) =>
      pending.begin((id) => {
        if (this.hasEnded) throw new SrodError(`The ${name} has ended.`);
        child.send({ app: name, id, method, argument } satisfies Request, () => undefined);
      }),
    );
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  async end(): Promise<void> {
    this.child.kill('SIGKILL');
    await withTimeout(END_TIMEOUT_MS, this.exit, () => letGoOf(this.child));
  }
}

/** The helper's side. With `isSerial`, a call waits for those before it. `lastWords` is for when the parent has died. */
export function serveParent(
  api: object,
  { isSerial = false, lastWords = (): Promise<unknown> => Promise.resolve() } = {},
): void {
  const methods = api as Record<string, (argument: unknown) => unknown>;
  const queue = new SerialQueue();
  const answer = async ({ id, method, argument }: Request): Promise<void> => {
    try {
      sendToParent({ id, result: await methods[method](argument) } satisfies Answer);
    } catch (error) {
      sendToParent({ id, error: reasonOf(error), errorClass: (error as object).constructor.name } satisfies Answer);
    }
  };
  leaveSignalsToParent();
  process.on('message', (request: Request) => void (isSerial ? queue.run(() => answer(request)) : answer(request)));
  process.on('disconnect', () => void lastWords().finally(() => process.exit(0)));
}
