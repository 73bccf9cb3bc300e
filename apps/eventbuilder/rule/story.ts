import { align, type Alignments, endsOf } from './align.js';
import { bcidsToCome } from './bcids-to-come.js';
import { NONE, type Past, UNSEEN } from './evidence.js';
import { beginsOffset, COST, DOUBT } from './explanations.js';
import type { Path } from './path.js';
import { skippedIds, type Trigger } from './triggers.js';
import type { Setting, Voter } from './voter.js';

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
    if (witness === NONE || isAgainstAll(all)) return undefined;
    const paths = all.map(({ taking, lacking }, index) =>
      index === witness || lacking.length === 0 ? taking : taking.concat(lacking),
    );
    const ids = past.ids.concat(trigger.id, trigger.bcid);
    const cost = trigger.cost + this.proofCost(trigger, all, witness);
    return new Story(setting, voters, built, paths, first ?? trigger, trigger, ids, this.triggersCost + cost);
  }

  /** What a trigger adds for its BCID, and for being hard to believe on what the links have. */
  private proofCost({ bcid, step, skipped }: Trigger, all: Alignments[], witness: number): number {
    const { setting, voters } = this;
    const { link, isSure, paths } = voters[witness];
    const [{ at, offset, slip }] = all[witness].taking;
    let [takers, withBcid] = [0, 0];
    for (const [index, alignments] of all.entries()) {
      if (index !== witness && !isTaken(alignments)) continue;
      takers += voters[index].weight;
      if (voters[index].link.hasBcid && alignments.taking[0].slip.bcid === 0) withBcid += voters[index].weight;
    }
    // A steady offset changes nothing in how common a BCID is.
    const sent = offset.bcid !== 0 && slip === offset ? link.frame(at - 1).bcid : bcid;
    const isOdd = withBcid < 2 && setting.bcids.isOdd(bcid) && setting.bcids.isOdd(sent);
    const reach = step === 'ecr' && !link.isTtc ? 0 : link.reach;
    const isOutOfReach = !isSure && (this.length > 0 || paths[0].gap > 0) && skipped > reach;
    return (
      Math.min(setting.bcids.costOf(bcid), setting.bcids.costOf(sent)) +
      (isOdd ? COST.hasWrongId : 0) +
      (takers === 1 && slip.l1id === link.l1idMask && offset.l1id === 0 ? COST.isUnproven : 0) +
      (isOutOfReach ? COST.isOutOfReach : 0)
    );
  }

  /** How it comes out if no more triggers follow, so that the remaining frames are of none. */
  end(): Ending {
    const paths = this.voters.map((voter, index) => endsOf(voter, this.paths[index], this));
    const cost = paths.reduce((sum, [best], index) => sum + this.voters[index].weight * best.cost, this.triggersCost);
    return { story: this, paths, cost };
  }
}

export interface Ending {
  story: Story;
  /** By voter, in order of cost. */
  paths: Path[][];
  cost: number;
}

function isTaken({ taking, lacking }: Alignments): boolean {
  return taking.length > 0 && taking[0].outlook <= (lacking[0]?.outlook ?? Infinity);
}

/** The voter that is surest to have a frame for the trigger. */
function witnessAmong(voters: readonly Voter[], all: Alignments[]): number {
  let [witness, least] = [NONE, Infinity];
  for (let index = 0; index < voters.length; index++) {
    const { taking, lacking } = all[index];
    if (taking.length === 0) continue;
    const extra = voters[index].weight * (taking[0].outlook - (lacking[0]?.outlook ?? Infinity));
    if (extra < least) [witness, least] = [index, extra];
  }
  return witness;
}

/** Whether a steady offset begins with the trigger, and leaves no link that has its L1ID, or none that has its BCID. */
function isAgainstAll(all: Alignments[]): boolean {
  const taken = all.filter(isTaken).map(({ taking }) => taking[0]);
  return (
    taken.some(({ why }) => beginsOffset(why)) &&
    (taken.every(({ slip }) => slip.l1id !== 0) || taken.every(({ slip }) => slip.bcid !== 0))
  );
}
