/** Time shows what ids cannot: when the triggers pause, every link that is in step runs dry. */
import type { Past } from '../rule/evidence.js';
import { MOST_SKIPPED, WINDOW } from '../rule/explanations.js';
import { catchUp } from './catch-up.js';
import { Claim, type Link } from './link.js';
import type { Patience } from './patience.js';

export class PlaceJudge {
  constructor(
    private readonly built: Past,
    private readonly patience: Patience,
  ) {}

  /** There is no trigger to build. */
  noteIdle(link: Link, links: readonly Link[]): void {
    const { patience } = this;
    const [{ gap, lost }] = link.paths;
    if (link.isTtc) return;
    if (link.frameCount === 0) {
      if (!link.mayBeOutOfStep || !patience.isQuiet) return;
      link.isPlaceInDoubt &&= !link.isSettled;
      // Behind at pause after pause, it has rather lost a frame, and the next ones are twins of those before.
      if (link.isPlaceInDoubt && gap <= MOST_SKIPPED) link.paths[0].lost = gap;
      link.wasBehindAtPause = gap > 0 && link.paths[0].lost === 0;
      return;
    }
    const hasWaited = patience.hasWaitedForTriggers(link);
    const isAlone = (): boolean => links.every((other) => (other.claim === Claim.Frame) === (other === link));
    if (hasWaited && (lost > 0 || (isAlone() && patience.isQuiet)))
      this.doubt(link, 'it has sent frames long before their triggers, so its counter may be ahead');
    // A link that is truly ahead, past an ECR, has frames with the ids of the present too. BCIDs or time tell which.
    const mayBeStale = (gap > 0 || link.paths[0].offset.l1id !== 0) && (hasWaited || link.doBcidsShowPlace(this.built));
    if (mayBeStale && patience.isDueForSearch(link)) catchUp(link, this.built, true);
  }

  /** The next event waits for more frames. A link with garbage at its head can keep it so, and the others never dry. */
  noteWaiting(link: Link): void {
    if (link.countMask !== 0 && link.paths[0].lost > WINDOW && this.patience.isDueForSearch(link))
      catchUp(link, this.built, false);
  }

  /** The link has delivered the frame of a trigger that is built. */
  noteLateFrame(link: Link): void {
    if (link.wasBehindAtPause)
      this.doubt(link, 'it was still behind when the triggers paused, so its counter may have missed one');
    link.wasBehindAtPause = false;
  }

  private doubt(link: Link, sign: string): void {
    if (link.isPlaceInDoubt || link.isTtc || link.doBcidsShowPlace(this.built)) return;
    link.isPlaceInDoubt = true;
    link.fault('doubtful', () => `${sign}. Its earlier data may be in the wrong events too, with no flag`);
  }
}
