/** How much a BCID says: much in a full machine, little with a few bunches, and nothing with test pulses. */
import { NONE, type Past, type Witness } from './evidence.js';
import { COST } from './explanations.js';

/** It takes this many triggers to be sure of test pulses, and the last this many are looked at. */
const LEAST_PULSES = 8;
const MOST_PULSES = 32;
const FEW_BCIDS = 6;
/** Among test pulses, a BCID that less than this share of the triggers have is taken for a wrong one. */
const RARE_SHARE = 1 / 12;
/** If a run's first triggers all have different BCIDs, this many are taken for a full machine. */
const LEAST_ALL_NEW = 4;

/** How often each BCID comes among some triggers. */
class Tally {
  readonly counts: Map<number, number>;
  total: number;

  constructor(start?: Tally) {
    this.counts = new Map(start?.counts);
    this.total = start?.total ?? 0;
  }

  get arePulses(): boolean {
    const others = this.total - Math.max(0, ...this.counts.values());
    return this.total >= LEAST_PULSES && others <= RARE_SHARE * this.total;
  }

  get hasVaried(): boolean {
    return this.counts.size > 1 && !this.arePulses;
  }

  note(bcid: number): void {
    if (bcid < 0) return;
    this.counts.set(bcid, (this.counts.get(bcid) ?? 0) + 1);
    this.total++;
  }

  withFramesOf(link: Witness): Tally {
    const tally = new Tally(this);
    for (let index = 0; index < link.frameCount; index++)
      if (link.frame(index).hasIds) tally.note(link.frame(index).bcid);
    return tally;
  }
}

function tallyOf(past: Past): Tally {
  const tally = new Tally();
  for (let age = Math.min(past.depth, MOST_PULSES); age > 0; age--) tally.note(past.bcidAt(age));
  return tally;
}

/** Whether the last triggers had different BCIDs, as test pulses do not. */
export function haveBcidsVaried(past: Past): boolean {
  return tallyOf(past).hasVaried;
}

/** If they had not: the usual one, any number of which leave it so. Else NONE. */
export function pulseBcidOf(past: Past): number {
  const { counts, hasVaried } = tallyOf(past);
  const most = Math.max(...counts.values());
  return hasVaried ? NONE : ([...counts.keys()].find((bcid) => counts.get(bcid) === most) ?? NONE);
}

export class Bcids {
  readonly variety: 'one' | 'few' | 'many';
  /** Of those that are common among the last triggers and the frames of any one link. */
  private readonly costs = new Map<number, number>();
  /** Whether the triggers that are built are enough to show the usual BCIDs. */
  readonly areSettled: boolean;
  private readonly areAllKnown: boolean;
  private readonly isBlank: boolean;

  constructor(links: readonly Witness[], past: Past) {
    // Test pulses can begin at any time.
    const haveBegun = links.some((link) => link.frameCount >= LEAST_PULSES && new Tally().withFramesOf(link).arePulses);
    const before = tallyOf(past);
    const earlier = haveBegun && before.counts.size > FEW_BCIDS ? new Tally() : before;
    const isFull =
      earlier.counts.size > FEW_BCIDS || (past.depth >= LEAST_ALL_NEW && earlier.counts.size === past.depth);
    const tallies = isFull ? [] : links.map((link) => earlier.withFramesOf(link));
    const most = Math.max(0, ...tallies.map(({ total }) => total));
    const telling = tallies.filter(({ total }) => 2 * total >= most);
    const hasFew = telling.some(({ counts }) => counts.size <= FEW_BCIDS);
    this.areSettled = earlier.total >= 2 * LEAST_PULSES;
    this.isBlank = links.length === 0;
    this.variety = this.isBlank || telling.some(({ arePulses }) => arePulses) ? 'one' : hasFew ? 'few' : 'many';
    this.areAllKnown = this.variety !== 'many' && links.length > 1 && most >= 2 * LEAST_PULSES;
    for (const { counts, total, arePulses } of this.variety === 'many' ? [] : tallies) {
      for (const [bcid, count] of counts) {
        if (count > (this.variety === 'one' ? Math.max(1, RARE_SHARE * total) : 1))
          this.costs.set(bcid, Math.min(this.costOf(bcid), arePulses ? 0 : Math.log(total / count)));
      }
    }
  }

  /** What it costs that a frame has this BCID, with nothing to explain why. */
  costOf(bcid: number): number {
    return bcid === NONE || this.isBlank ? 0 : (this.costs.get(bcid) ?? COST.hasRareBcid);
  }

  /** Whether the usual BCIDs are known, and this is none of them. */
  isOdd(bcid: number): boolean {
    return this.areAllKnown && bcid !== NONE && !this.costs.has(bcid);
  }
}
