/** The least that a link's frames will add to any story. It lets the search compare paths that have not come as far. */
import { ecrsBetween, l1idDistance, l1idOf } from '../../../libs/formats/trigger.js';
import type { Witness } from './evidence.js';
import { COST } from './explanations.js';
import type { Setting } from './setting.js';

export class Outlook {
  /** By place, from `lowest` on. */
  private readonly faults: number[];
  private readonly bcids: number[];

  constructor(
    private readonly link: Witness,
    private readonly setting: Setting,
    private readonly lowest: number,
  ) {
    const places = link.frameCount - lowest;
    const faults = (this.faults = Array<number>(places + 2).fill(0));
    const bcids = (this.bcids = [...faults]);
    for (let place = places - 1; place >= 0; place--) {
      const at = place + lowest;
      const { hasIds, bcid } = link.frame(at);
      bcids[place] = bcids[place + 1] + (link.hasBcid && hasIds ? setting.bcids.costOf(bcid) : 0);
      if (place === places - 1) continue;
      const leap = place + 2 < places ? this.stepBetween(at, at + 2) : 0;
      const pastLoneFrame = leap === 1 || leap === 2 ? COST.hasWrongId + faults[place + 2] : Infinity;
      const direct = (this.stepBetween(at, at + 1) === 1 ? 0 : COST.isLostAgain) + faults[place + 1];
      faults[place] = Math.min(direct, pastLoneFrame);
    }
  }

  /** The faults that the frames from `at` on show by themselves. */
  faultsFrom(at: number): number {
    return this.faults[at - this.lowest] ?? 0;
  }

  /** Their BCIDs, if no other link has the same frames. */
  bcidsFrom(at: number): number {
    return this.bcids[at - this.lowest] ?? 0;
  }

  /** 1 if the later frame may be of the very next trigger. */
  private stepBetween(earlier: number, later: number): number {
    const { link, setting } = this;
    const [from, to] = [link.frame(earlier), link.frame(later)];
    if (!from.isWhole || !to.isWhole || !from.hasIds || !to.hasIds || link.l1idMask === 0) return 1;
    if (setting.hasEcr && l1idOf(to.l1id) === 0) return 1;
    const isSameEpoch = link.isTtc && ecrsBetween(from.l1id, to.l1id) === 0;
    return isSameEpoch ? l1idDistance(from.l1id, to.l1id) : (to.l1id - from.l1id) & link.l1idMask;
  }
}
