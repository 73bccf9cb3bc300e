import { listNames, plural } from '../../../libs/base/units.js';
import { l1idOf } from '../../../libs/formats/trigger.js';
import { hex } from '../../../libs/formats/wire.js';
import type { Loss, Place } from '../../../libs/ledger/loss.js';
import { MOST_SKIPPED } from '../rule/explanations.js';
import type { Trigger } from '../rule/triggers.js';
import { LEAST_HEADER_BYTES } from './framed-link.js';
import type { Link } from './link.js';
import type { Matcher } from './matcher.js';

/** Tells of the triggers that some link bears witness to, and that get no fragment. */
export class TriggerLosses {
  constructor(
    private readonly matcher: Matcher,
    private readonly place: () => Place,
    private readonly tell: (loss: Loss) => void,
  ) {}

  /** The run's first event is to be built. To begin in the middle of one frame is usual. */
  noteFirstTrigger({ id }: Trigger): void {
    const firstBytes = (link: Link): number => link.look()?.sizeBytes ?? 0;
    if (l1idOf(id) !== 0) this.tellOfUnbuilt(this.garbledLinks(firstBytes), id >>> 0);
  }

  /** Any later one is. */
  noteTrigger({ id, step, skipped }: Trigger): void {
    const { discardedUnheard } = this.matcher;
    if (skipped > MOST_SKIPPED) {
      const after = this.place();
      const jump = `The extended L1ID jumps from ${hex(after.l1id ?? 0)} to ${hex(id)}`;
      const problem = `${jump}, so ${plural(skipped, 'trigger')} or more have no fragment.`;
      this.tell({ cause: 'jump', problem, after, resumedL1id: id >>> 0 });
    } else if (step !== 'next')
      this.tellOfUnbuilt([...discardedUnheard, ...(step === 'ecr' ? this.garbledLinks() : [])], id >>> 0);
    this.noteFollowingOn();
  }

  /** No trigger fits between two events that follow on, whatever was discarded there. */
  noteFollowingOn(): void {
    if (this.matcher.discardedUnheard.size > 0) this.matcher.discardedUnheard.clear();
  }

  /** `waiting` are links with frames that there was no time to build. */
  noteEnd(waiting: readonly Link[]): void {
    const { links, unheard, discardedUnheard } = this.matcher;
    const cutShort = links.filter((link) => link.endsInMidFrame && link.paths[0].gap === 0);
    this.tellOfUnbuilt([...waiting, ...unheard, ...discardedUnheard, ...cutShort, ...this.garbledLinks()]);
  }

  /**
   * The links that have sent what may have been frames since the last event, unless a sound one vouches that there was no
   * trigger. Of a link whose last frame may account for some of that, it takes more than two usual ones.
   */
  private garbledLinks(usualBytes = (link: Link): number => link.builtBytes / this.place().event): Link[] {
    const { links } = this.matcher;
    const isGarbled = (link: Link): boolean => {
      const [{ why, gap }] = link.paths;
      const isExplained = why !== 'fits' || gap > 0 || this.place().event === 0;
      const sizeBytes = link.unusableBytes + (link.look()?.junkBytes ?? 0);
      return sizeBytes >= LEAST_HEADER_BYTES + (isExplained ? 2 * usualBytes(link) : 0);
    };
    const garbled = links.filter(isGarbled);
    return links.some((link) => link.paths[0].gap === 0 && !garbled.includes(link)) ? [] : garbled;
  }

  private tellOfUnbuilt(links: Link[], resumedL1id?: number): void {
    if (links.length === 0) return;
    const names = listNames([...new Set(links)].map(({ config }) => config.name));
    const problem = `The data of ${names} tell of triggers that were not built.`;
    this.tell({ cause: 'unbuilt', problem, after: this.place(), resumedL1id });
  }
}
