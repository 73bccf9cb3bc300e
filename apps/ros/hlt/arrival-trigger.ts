import type { FragmentView } from '../../../libs/formats/fragment.js';
import { RodHeader } from '../../../libs/formats/rod.js';
import { isAfter, l1idOf, nextL1id } from '../../../libs/formats/trigger.js';
import type { HltDriver } from './hlt-driver.js';
import type { FragmentObserver } from '../intake/link-intake.js';

/** How far a source has come. An id only counts against others that came after as many `restarts` of the counters. */
interface Progress {
  runWord: number;
  restarts: number;
  l1id: number;
}

/** For a ROS with no trigger input: each event's first fragment, from any link, counts as its trigger. */
export class ArrivalTrigger {
  private readonly newest: Progress = { runWord: -1, restarts: 0, l1id: 0 };
  private readonly sources = new Map<number, Progress>();

  constructor(private readonly driver: HltDriver) {}

  /** For one connection. A new one may begin by sending some events again, which is no restart. */
  observerOf(sourceId: number): FragmentObserver {
    const own = this.sources.get(sourceId) ?? { runWord: -1, restarts: 0, l1id: 0 };
    this.sources.set(sourceId, own);
    let isFirst = true;
    return {
      observe: (fragment: FragmentView, arrivalMs: number): void => {
        const [runWord, l1id] = [fragment.header(RodHeader.Run), fragment.header(RodHeader.ExtendedL1id) | 0];
        if (runWord !== own.runWord) own.restarts = 0;
        else if (l1id !== own.l1id && !isAfter(own.l1id, l1id) && (!isFirst || l1idOf(l1id) === 0)) own.restarts++;
        own.runWord = runWord;
        own.l1id = l1id;
        isFirst = false;
        if (this.isNew(own)) this.driver.trigger(Object.assign(this.newest, own).l1id, arrivalMs);
      },
    };
  }

  private isNew(own: Progress): boolean {
    const { runWord, restarts, l1id } = this.newest;
    // One that has the very next id is with the others, whatever it has seen before.
    if (own.runWord === runWord && own.restarts < restarts && own.l1id === nextL1id(l1id)) own.restarts = restarts;
    return own.runWord !== runWord || own.restarts > restarts || (own.restarts === restarts && isAfter(l1id, own.l1id));
  }
}
