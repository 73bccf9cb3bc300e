import { align, endsOf } from './align.js';
import { bcidsToCome } from './bcids-to-come.js';
import { NONE, type Past, UNSEEN } from './evidence.js';
import { DOUBT } from './explanations.js';
import type { Path } from './path.js';
import { isAgainstAll, proofCost, witnessAmong } from './proof.js';
import type { Setting } from './setting.js';
import { skippedIds, type Trigger } from './triggers.js';
import type { Voter } from './voter.js';

/** Some triggers after those that are built, and for each voter the best ways to explain its frames with them. */
export class Story implements Past {
  /** The cost, with a guess at what the frames that are not yet explained will add. */
  readonly outlook: number;
  /** By voter: the path with the best outlook. */
  readonly leading: Path[] = [];

  constructor(
    private readonly setting: Setting,
    readonly voters: readonly Voter[],
    private readonly built: Past,
    /** By voter. */
    readonly paths: readonly (readonly Path[])[],
    readonly first?: Trigger,
    readonly last?: Trigger,
    /** Of each trigger: the id and then the BCID. */
    private readonly ids: readonly number[] = [],
    private readonly triggersCost = 0,
  ) {
    this.outlook = triggersCost;
    for (let index = 0; index < voters.length; index++) {
      let best = paths[index][0];
      for (const path of paths[index]) if (path.outlook < best.outlook) best = path;
      this.leading.push(best);
      this.outlook += voters[index].weight * (best.outlook - voters[index].outlook.bcidsFrom(best.at));
    }
    this.outlook += bcidsToCome(voters, this.leading);
  }

  get length(): number {
    return this.ids.length / 2;
  }

  get count(): number {
    return this.built.count + this.length;
  }

  get builtCount(): number {
    return this.built.count;
  }

  get depth(): number {
    return this.built.depth + this.length;
  }

  idAt(age: number): number {
    return age > this.length ? this.built.idAt(age - this.length) : this.ids[this.ids.length - 2 * age];
  }

  bcidAt(age: number): number {
    return age > this.length ? this.built.bcidAt(age - this.length) : this.ids[this.ids.length - 2 * age + 1];
  }

  /** Whether every link has a likely path with no frames left, although a likelier one may go on. */
  get mayBeTold(): boolean {
    const mayBeDone = (voter: Voter, index: number): boolean =>
      this.paths[index].some((path) => path.outlook < this.leading[index].outlook + 2 * DOUBT && !voter.headOf(path));
    return this.length > 0 && this.voters.every(mayBeDone);
  }

  /** Whether all that is left of it agrees on the next event, and every link is past its trouble. */
  get isUnanimous(): boolean {
    const isOfOneMind = (paths: readonly Path[], index: number): boolean =>
      paths.every(({ first }) => first === paths[0].first) &&
      (this.leading[index].gap === 0 || !this.voters[index].headOf(this.leading[index]));
    return this.length > 0 && this.paths.every(isOfOneMind);
  }

  /** The story with one more trigger. Some link must have a frame for it. */
  with(trigger: Trigger): Story | undefined {
    const { setting, voters, built, first, last } = this;
    const skipped = skippedIds(setting, trigger).flatMap((id) => [id, UNSEEN]);
    const past =
      skipped.length === 0
        ? this
        : new Story(setting, voters, built, this.paths, first, last, [...this.ids, ...skipped]);
    const all = voters.map((voter, index) => align(voter, this.paths[index], trigger, past));
    const witness = witnessAmong(voters, all);
    if (witness === NONE || isAgainstAll(all, witness)) return undefined;
    const paths = all.map(({ taking, lacking }, index) =>
      index === witness || lacking.length === 0 ? taking : taking.concat(lacking),
    );
    const ids = past.ids.concat(trigger.id, trigger.bcid);
    const cost = trigger.cost + proofCost(voters, all, witness, trigger, this.length === 0);
    return new Story(setting, voters, built, paths, first ?? trigger, trigger, ids, this.triggersCost + cost);
  }

  /** How it comes out if no more triggers follow, so that the remaining frames are of none. Undefined above `limit`. */
  end(limit: number): Ending | undefined {
    const paths: Path[][] = [];
    let cost = this.triggersCost;
    for (const [index, voter] of this.voters.entries()) {
      paths.push(endsOf(voter, this.paths[index], this, (limit - cost) / voter.weight));
      if (paths[index].length === 0) return undefined;
      cost += voter.weight * paths[index][0].cost;
    }
    return { story: this, paths, cost };
  }
}

export interface Ending {
  story: Story;
  /** By voter, in order of cost. */
  paths: Path[][];
  cost: number;
}
