import { monotonicMs } from '../../../libs/base/clock.js';
import { allowOptimizer } from '../../../libs/base/os/small-heap.js';
import type { Config } from '../../../libs/schema/config.js';
import type { Kind } from '../../../libs/front-ends/kind.js';
import { Histograms } from '../../../libs/analysis/histograms.js';
import { viewOf } from '../../../libs/analysis/sample-ring.js';

const [WORK_MS, REST_MS] = [5, 20];
const MOST_WORDS_WAITING = 1 << 18;
const WORDS_WORTH_OPTIMIZING = 1 << 13;

/** Fills the panel's histograms in short slices, since the master's thread must be free for busy and for commands. */
export class LiveHistograms {
  readonly histograms: Histograms;
  private readonly waiting: Int32Array[] = [];
  private wordsWaiting = 0;
  private steps?: Iterator<void>;
  private rest?: NodeJS.Timeout;

  constructor(kind: Kind, config: Config) {
    this.histograms = new Histograms([kind], { config, isLive: true });
  }

  /** Queues a fragment. Returns false if too many are waiting. */
  add(rob: Int32Array): boolean {
    if (this.wordsWaiting >= MOST_WORDS_WAITING) return false;
    this.waiting.push(rob);
    this.wordsWaiting += rob.length;
    if (this.wordsWaiting >= WORDS_WORTH_OPTIMIZING) allowOptimizer();
    return true;
  }

  /** Fills from the queue in time slices, rescheduling itself until the queue is empty. */
  work(): void {
    if (this.rest) return;
    const untilMs = monotonicMs() + WORK_MS;
    while (this.step()) if (monotonicMs() >= untilMs) return this.takeRest();
  }

  close(): void {
    clearTimeout(this.rest);
  }

  private step(): boolean {
    if (this.steps && !this.steps.next().done) return true;
    const rob = this.waiting.shift();
    this.wordsWaiting -= rob?.length ?? 0;
    this.steps = rob && this.histograms.stepsToFill(viewOf(rob));
    this.steps?.next();
    return rob !== undefined;
  }

  private takeRest(): void {
    this.rest = setTimeout(() => {
      this.rest = undefined;
      this.work();
    }, REST_MS).unref();
  }
}
