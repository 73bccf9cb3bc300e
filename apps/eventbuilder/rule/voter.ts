import { ecrsBetween, L1ID_MASK, l1idDistance, l1idOf } from '../../../libs/formats/trigger.js';
import { NONE, type Numbering, type Past, type Sighting, type Witness } from './evidence.js';
import { COST, MOST_SKIPPED } from './explanations.js';
import type { Path } from './path.js';

const MOST_PROBES = 64;

/** What one ruling knows besides the links. */
export interface Setting extends Numbering {
  /** Whether several links have frames with a BCID. */
  readonly areBcidsShared: boolean;
  /** Whether the triggers have different BCIDs, as test pulses do not, and two links to compare them on. */
  readonly doBcidsTell: boolean;
  /** How many different BCIDs the triggers have: test pulses have one, and some fills only a few. */
  readonly bcids: 'one' | 'few' | 'many';
  /** Whether two of the triggers at hand have the same ids, as they can when ECRs follow each other closely. */
  readonly hasTwins: boolean;
  /** Whether so many triggers are at hand that no ECR can have gone by without one. */
  readonly areEcrsCounted: boolean;
  /** Nothing more is going to come. */
  readonly isFinal: boolean;
}

/** The links that have the same frames and the same past. They are explained once, and count `weight` times. */
export class Voter {
  weight = 1;
  readonly canTell: boolean;
  readonly frameCount: number;

  constructor(
    readonly link: Witness,
    readonly paths: readonly Path[],
    readonly setting: Setting,
  ) {
    this.canTell = setting.doBcidsTell && link.hasBcid;
    this.frameCount = link.frameCount;
  }

  speaksFor(other: Witness, paths: readonly Path[]): boolean {
    const { link, frameCount } = this;
    const [own, its] = [this.paths[0], paths[0]];
    const isSameKind =
      link.isTtc === other.isTtc &&
      link.l1idMask === other.l1idMask &&
      link.countMask === other.countMask &&
      link.hasBcid === other.hasBcid;
    const isSamePast =
      this.paths.length + paths.length === 2 &&
      own.isLike(its) &&
      own.owedFrom === its.owedFrom &&
      own.owedTo === its.owedTo;
    const isSameNow = frameCount === other.frameCount && link.reach === other.reach;
    if (!isSameKind || !isSamePast || !isSameNow) return false;
    for (let index = 0; index < frameCount; index++) if (!isSame(link.frame(index), other.frame(index))) return false;
    return true;
  }

  /** The path's next frame, if it has come. */
  headOf(path: Path): Sighting | undefined {
    return path.at < this.frameCount ? this.link.frame(path.at) : undefined;
  }

  /** How many triggers, from the one with `id` on, come before the frame's own if no ECR falls in between. */
  distanceTo(path: Path, frame: Sighting, id: number): number {
    const { link } = this;
    const round = (link.l1idMask >>> 0) + 1;
    const byId = ((frame.l1id - path.offset.l1id - id) & link.l1idMask) >>> 0;
    const ecrs = ecrsBetween(id, frame.l1id);
    if (link.isTtc) return ecrs === 0 ? l1idOf(byId) : ecrs < 0x80 ? l1idOf(frame.l1id) : link.reach + 1;
    const byCount = path.lostBefore(link, frame) - path.slack;
    return byCount > byId ? byId + Math.ceil((byCount - byId) / round) * round : byId;
  }

  /** The age of the latest trigger that the frame fits, or NONE. */
  ageOf(path: Path, frame: Sighting, past: Past, mostAge: number): number {
    const { link, setting } = this;
    // Events that were built without the TTC link have only a guess at the count of ECRs.
    const mask = link.isTtc && path.gap > 0 ? L1ID_MASK : link.l1idMask;
    const oldest = Math.min(past.depth, mostAge);
    for (let age = 1, probes = 0; age <= oldest && probes < MOST_PROBES; probes++) {
      const id = past.idAt(age);
      if (path.fitsBuilt(link, frame, past, age, mask)) return age;
      const back = ((id + path.offset.l1id - frame.l1id) & mask) >>> 0 || (mask >>> 0) + 1;
      age += setting.hasEcr ? Math.min(back, l1idOf(id) + 1) : back;
    }
    return NONE;
  }

  /** The cost of the faults that the frames from `at` on show by themselves, whatever the triggers are. */
  disorderFrom(at: number): number {
    let [fromNext, fromNextButOne] = [0, 0];
    for (let index = this.frameCount - 2; index >= at; index--) {
      const leap = index + 2 < this.frameCount ? this.stepBetween(index, index + 2) : Infinity;
      const pastLoneFrame = leap === 1 || leap === 2 ? COST.hasWrongId + fromNextButOne : Infinity;
      const step = this.stepBetween(index, index + 1);
      const direct = step === 1 ? 0 : Math.abs(step) <= MOST_SKIPPED ? COST.isLost : COST.areOutOfOrder;
      [fromNext, fromNextButOne] = [Math.min(direct + fromNext, pastLoneFrame), fromNext];
    }
    return fromNext;
  }

  /** 1 if the later frame may be of the very next trigger. */
  private stepBetween(earlier: number, later: number): number {
    const { link, setting } = this;
    const [from, to] = [link.frame(earlier), link.frame(later)];
    if (!from.hasIds || !to.hasIds || link.l1idMask === 0 || (setting.hasEcr && l1idOf(to.l1id) === 0)) return 1;
    const isSameEpoch = link.isTtc && ecrsBetween(from.l1id, to.l1id) === 0;
    const spareBits = Math.clz32(link.l1idMask);
    return isSameEpoch ? l1idDistance(from.l1id, to.l1id) : ((to.l1id - from.l1id) << spareBits) >> spareBits;
  }
}

function isSame(one: Sighting, other: Sighting): boolean {
  return (
    one.l1id === other.l1id &&
    one.bcid === other.bcid &&
    one.count === other.count &&
    one.hasIds === other.hasIds &&
    one.isWhole === other.isWhole &&
    one.isAfterBreak === other.isAfterBreak
  );
}
