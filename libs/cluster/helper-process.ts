/** A process beside the cluster, such as the emulator: it answers calls, is not supervised, and ends with its parent. */
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { reasonOf, SrodError } from '../base/errors.js';
import { type Answer, PendingCalls, type Remote, remoteOf } from '../base/pending-calls.js';
import { REALTIME_NODE_FLAG } from '../base/realtime.js';
import { leaveSignalsToParent, sendToParent } from './parent.js';
import type { Request } from './protocol.js';

/** The memory reducer would stall a helper in mid-run, which would count as the readout's latency. */
const NODE_FLAGS = ['--no-addons', '--no-memory-reducer', REALTIME_NODE_FLAG];
/** The number that the first of the `descriptors` has in the helper. */
export const HELPER_DESCRIPTOR = 4;

export class HelperProcess<Api> {
  readonly api: Remote<Api>;
  private readonly child: ChildProcess;
  private readonly exit: Promise<unknown>;

  constructor(name: string, entry: URL, descriptors: number[] = []) {
    const pending = new PendingCalls();
    const stdio = ['ignore', 'ignore', 'inherit', 'ipc', ...descriptors] as const;
    const child = fork(fileURLToPath(entry), [name], {
      execArgv: NODE_FLAGS,
      stdio: [...stdio],
    });
    this.child = child;
    this.exit = once(child, 'exit').then(() => pending.failAll(`The ${name} has ended.`));
    child.on('message', (answer: Answer) => pending.settle(answer));
    this.api = remoteOf<Api>((method, argument) =>
      pending.begin((id) => {
        if (!child.connected) throw new SrodError(`The ${name} has ended.`);
        child.send({ app: name, id, method, argument } satisfies Request, () => undefined);
      }),
    );
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  async end(): Promise<void> {
    this.child.kill('SIGKILL');
    await this.exit;
  }
}

/** The helper's side. */
export function serveParent(api: object): void {
  const methods = api as Record<string, (argument: unknown) => unknown>;
  const answer = async ({ id, method, argument }: Request): Promise<void> => {
    try {
      sendToParent({ id, result: await methods[method](argument) } satisfies Answer);
    } catch (error) {
      sendToParent({ id, error: reasonOf(error) } satisfies Answer);
    }
  };
  leaveSignalsToParent();
  process.on('message', (request: Request) => void answer(request));
  process.on('disconnect', () => process.exit(0));
}
