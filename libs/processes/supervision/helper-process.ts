import { processStatOf } from '../../base/os/process-stat.js';
import { type Remote, remoteOf } from '../../base/pending-calls.js';
import { Child, type ChildOptions } from '../child.js';
import type { Program } from '../programs.js';

const CHECK_MS = 1000;
/** More than one, since job control stops and continues all of us, but not at the same instant. */
const CHECKS_UNTIL_FROZEN = 2;

/** A process beside the cluster, such as the emulator. It ends with its parent, or if it freezes. */
export class HelperProcess<Api> extends Child {
  readonly api: Remote<Api>;

  constructor(program: Program, { args = [], ...options }: ChildOptions = {}) {
    super(`The ${program}`, program, { ...options, args: [program, ...args] });
    this.api = remoteOf<Api>((method, argument) => this.call(program, method, argument));
    // One that waits for a disk or a program has no heartbeat either, so only the system can tell that it is stopped.
    let stoppedChecks = 0;
    const watchdog = setInterval(() => {
      stoppedChecks = processStatOf(this.pid ?? 0)?.state === 'T' ? stoppedChecks + 1 : 0;
      if (stoppedChecks >= CHECKS_UNTIL_FROZEN) void this.kill('froze');
    }, CHECK_MS).unref();
    void this.ended.then(() => clearInterval(watchdog));
  }

  get hasEnded(): boolean {
    return this.howEnded !== undefined;
  }

  async end(): Promise<void> {
    await this.kill('has ended');
  }
}
