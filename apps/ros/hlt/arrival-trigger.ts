import type { FragmentView } from '../../../libs/formats/fragment.js';
import { RodHeader } from '../../../libs/formats/rod.js';
import { isAfter } from '../../../libs/formats/trigger.js';
import type { HltDriver } from './hlt-driver.js';
import type { FragmentObserver } from '../intake/link-intake.js';

/** For a ROS with no trigger input: each event's first fragment, from any link, counts as its trigger. */
export class ArrivalTrigger implements FragmentObserver {
  private runWord = -1;
  private newestL1id = 0;

  constructor(private readonly driver: HltDriver) {}

  observe(fragment: FragmentView, arrivalMs: number): void {
    const runWord = fragment.header(RodHeader.Run);
    const l1id = fragment.header(RodHeader.ExtendedL1id) | 0;
    if (runWord === this.runWord && !isAfter(this.newestL1id, l1id)) return;
    this.runWord = runWord;
    this.newestL1id = l1id;
    this.driver.trigger(l1id, arrivalMs);
  }
}
