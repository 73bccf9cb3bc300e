import { listNames, plural } from '../../../libs/base/units.js';
import { hex } from '../../../libs/formats/wire.js';
import type { Loss, Place } from '../../../libs/ledger/loss.js';
import { MOST_SKIPPED } from '../rule/explanations.js';
import type { Trigger } from '../rule/triggers.js';
import type { Link } from './link.js';
import type { Matcher } from './matcher.js';

/** Tells of the triggers that some link bears witness to, and that get no fragment. */
export class TriggerLosses {
  constructor(
    private readonly matcher: Matcher,
    private readonly place: () => Place,
    private readonly tell: (loss: Loss) => void,
  ) {}

  /** The next event is to be built, and is not the first. */
  noteTrigger({ id, step, skipped }: Trigger): void {
    const { discardedUnheard } = this.matcher;
    if (skipped > MOST_SKIPPED) {
      const after = this.place();
      const jump = `The extended L1ID jumps from ${hex(after.l1id ?? 0)} to ${hex(id)}`;
      const problem = `${jump}, so ${plural(skipped, 'trigger')} or more have no fragment.`;
      this.tell({ cause: 'jump', problem, after, resumedL1id: id >>> 0 });
    } else if (step !== 'next' && discardedUnheard.size > 0) this.tellOfUnbuilt([...discardedUnheard], id >>> 0);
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
    const witnesses = new Set([...waiting, ...unheard, ...discardedUnheard, ...cutShort]);
    if (witnesses.size > 0) this.tellOfUnbuilt([...witnesses]);
  }

  private tellOfUnbuilt(links: Link[], resumedL1id?: number): void {
    const problem = `Frames of ${listNames(links.map(({ config }) => config.name))} tell of triggers that were not built.`;
    this.tell({ cause: 'unbuilt', problem, after: this.place(), resumedL1id });
  }
}
