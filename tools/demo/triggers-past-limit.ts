import type { RunController } from '../../libs/run-control/run-controller.js';
import { runsLeftOf } from '../../libs/run-control/series.js';

/** A run with an event limit leaves out the triggers that come before busy does. They are not lost. */
export class TriggersPastLimit {
  private events = 0;
  private unbuilt = 0;
  private pastLimit = 0;
  private counting = Promise.resolve();

  constructor(master: RunController, stats: () => Promise<{ accepted: number }>) {
    master.on('runEnded', ({ events }) => {
      const built = (this.events += events);
      const isAtLimit = events === master.lastStart?.events;
      // The next run of the series takes them.
      if (isAtLimit && runsLeftOf(master.lastStart) !== 0) return;
      this.counting = stats().then(
        ({ accepted }) => {
          if (isAtLimit) this.pastLimit += accepted - built - this.unbuilt;
          this.unbuilt = accepted - built;
        },
        () => undefined,
      );
    });
  }

  total(): Promise<number> {
    return this.counting.then(() => this.pastLimit);
  }
}
