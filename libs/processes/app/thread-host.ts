/** The dataflow process of the `threads` layout. It makes the rings' memory, starts the threads, and relays. */
import { writeSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import type { Answer } from '../../base/pending-calls.js';
import { createArena, touchRings } from '../../ring/arena.js';
import { endAsOrphan, leaveSignalsToParent, orphanedRequest, sendToParent } from './parent.js';
import type { Request, ThreadPlan } from './protocol.js';

/** The threads allocate almost nothing, so a small young generation saves memory at no cost. */
const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 2 };

const threads = new Map<string, Worker>();

function launch(plan: ThreadPlan): void {
  const arena = createArena(plan.linkCount, plan.ringBytes);
  for (const { name, entry } of plan.threads) {
    const thread = new Worker(entry, { name, workerData: { arena }, resourceLimits: RESOURCE_LIMITS });
    threads.set(name, thread);
    thread.on('message', sendToParent);
    thread.on('exit', () => threads.delete(name) && threads.size === 0 && process.exit(0));
    // The threads share their memory, so they fail together. The master starts them again.
    thread.on('error', (error) => {
      writeSync(2, `${name} crashed: ${error.stack}\n`);
      process.exit(1);
    });
  }
  // While the threads start. None uses the rings before its first request, which this thread has yet to pass on.
  touchRings(arena, plan.linkCount, plan.ringBytes);
}

leaveSignalsToParent();
process.on('message', (message: ThreadPlan | Request) => {
  if ('threads' in message) launch(message);
  else threads.get(message.app)?.postMessage(message);
});
process.on('disconnect', () => {
  // A thread that has a write under way cannot exit, so its answer is waited for and not its end.
  const endings = [...threads].map(([name, thread]) => {
    const request = orphanedRequest(name);
    thread.postMessage(request);
    return new Promise((resolve) =>
      thread.on('message', ({ id }: Partial<Answer>) => id === request.id && resolve(id)),
    );
  });
  void Promise.all(endings).then(endAsOrphan);
});
