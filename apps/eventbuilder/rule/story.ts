import { align, type Alignments, finish, skipRest } from './align.js';
import { NONE, type Past, UNSEEN } from './evidence.js';
import { COST, DOUBT } from './explanations.js';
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
      this.outlook += voters[index].weight * best.outlook;
    }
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

  /** Whether every link is at the end of its frames, or further ahead than the others have come. */
  get isTold(): boolean {
    const isInStep = ({ gap, why, parent }: Path): boolean =>
      gap === 0 && (why === 'fits' || parent?.gap === 0 || this.length === 1);
    const goesOn = (voter: Voter, index: number): boolean =>
      this.paths[index].some(
        (path) => path.outlook < this.leading[index].outlook + DOUBT && isInStep(path) && voter.headOf(path),
      );
    return this.length > 0 && !this.voters.some(goesOn);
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
    if (witness === NONE) return undefined;
    const paths = all.map(({ taking, lacking }, index) =>
      index === witness || lacking.length === 0 ? taking : taking.concat(lacking),
    );
    const ids = past.ids.concat(trigger.id, trigger.bcid);
    const unproven = setting.doBcidsTell && isUnproven(voters, all, witness) ? COST.isUnproven : 0;
    const cost = this.triggersCost + trigger.cost + unproven + (isAgainstAll(all) ? COST.isAgainstAll : 0);
    return new Story(setting, voters, built, paths, first ?? trigger, trigger, ids, cost);
  }

  /** How it comes out if no more triggers follow. One that is cut short has to explain the next frames away. */
  end(isCutShort: boolean): Ending {
    const close = (voter: Voter, path: Path): Path =>
      isCutShort && (path.gap === 0 || this.length === 0) ? skipRest(voter, path, this) : finish(voter, path, this);
    const paths = this.voters.map((voter, index) =>
      this.paths[index].map((path) => close(voter, path)).sort((a, b) => a.cost - b.cost),
    );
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

function isTaken({ taking, lacking }: Alignments, margin = 0): boolean {
  return taking.length > 0 && taking[0].outlook <= (lacking[0]?.outlook ?? Infinity) + margin;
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

/** Whether no second link bears out the BCID that the witness gives the trigger. */
function isUnproven(voters: readonly Voter[], all: Alignments[], witness: number): boolean {
  const bearsOut = ({ weight, canTell }: Voter, index: number): boolean =>
    canTell && (index === witness ? weight > 1 : isTaken(all[index], DOUBT));
  return !voters.some(bearsOut);
}

/** Whether a steady offset begins with the trigger, and leaves no link that has its L1ID, or none that has its BCID. */
function isAgainstAll(all: Alignments[]): boolean {
  const taken = all.filter((one) => isTaken(one)).map(({ taking }) => taking[0]);
  return (
    taken.some(({ why }) => why === 'isOffAgain' || why === 'isOffAgainUntold') &&
    (taken.every(({ slip }) => slip.l1id !== 0) || taken.every(({ slip }) => slip.bcid !== 0))
  );
}
