/** Runs the user's hooks and conditions. It is a process of its own, since a program's disk may keep it waiting. */
import { runProgram } from '../../libs/base/os/run-program.js';
import { preferSmallHeap } from '../../libs/base/os/v8-flags.js';
import { serveParent } from '../../libs/processes/app/helper-host.js';
import type { ProgramRunner } from '../../libs/run-control/run-hooks.js';

let cancellation = new AbortController();

const runner: ProgramRunner = {
  run: (call) => runProgram(call, call.isCancellable ? cancellation.signal : undefined),
  cancel() {
    cancellation.abort();
    cancellation = new AbortController();
  },
};

preferSmallHeap();
serveParent(runner, { onOrphaned: () => Promise.resolve(runner.cancel()) });
