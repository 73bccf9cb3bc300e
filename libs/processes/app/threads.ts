import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import type { Answer } from '../../base/pending-calls.js';
import { type Arena, createArena, touchRings } from '../../ring/arena.js';
import { entryOf } from '../programs.js';
import { orphanedRequest, sendToParent } from './parent.js';
import type { Request, ThreadPlan } from './protocol.js';

/** The threads allocate almost nothing, so a small young generation saves memory at no cost. */
const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 2 };
const FROZEN_MS = 5000;

/** Resolves if the thread stays away from its event loop, as in a module's endless loop. */
async function frozen({ performance }: Worker): Promise<void> {
  for (let idleMs = NaN; idleMs !== performance.eventLoopUtilization().idle; await sleep(FROZEN_MS))
    idleMs = performance.eventLoopUtilization().idle;
}

/** The apps that run as threads beside a process's own, and the memory of their rings. Their calls are relayed. */
export class Threads {
  readonly arena: Arena;
  readonly exits: Promise<unknown>[] = [];
  private readonly workers = new Map<string, Worker>();

  constructor({ threads, linkCount, ringBytes }: ThreadPlan) {
    const arena = (this.arena = createArena(linkCount, ringBytes));
    for (const { name, program } of threads) {
      const worker = new Worker(entryOf(program), { name, workerData: { arena }, resourceLimits: RESOURCE_LIMITS });
      this.workers.set(name, worker);
      this.exits.push(new Promise((resolve) => worker.on('exit', resolve)));
      worker.on('message', sendToParent);
      // The threads share their memory, so they fail together. The master starts them again.
      worker.on('error', (cause) => {
        throw new Error(`${name} crashed`, { cause });
      });
    }
    // While the threads start. None uses the rings before its first request, which this thread has yet to pass on.
    touchRings(arena, linkCount, ringBytes);
  }

  /** Returns whether the request is for one of the threads. */
  relay(request: Request): boolean {
    this.workers.get(request.app)?.postMessage(request);
    return this.workers.has(request.app);
  }

  /** A thread that has a write under way cannot exit, so its answer is waited for and not its end. */
  endAsOrphans(): Promise<unknown> {
    const endings = [...this.workers].map(([name, worker], nth) => {
      const request = orphanedRequest(name);
      worker.postMessage(request);
      const answered = new Promise((resolve) =>
        worker.on('message', ({ id }: Partial<Answer>) => id === request.id && resolve(id)),
      );
      return Promise.race([answered, this.exits[nth], frozen(worker)]);
    });
    return Promise.all(endings);
  }
}
