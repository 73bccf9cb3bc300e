import { ecrsBetween, L1ID_MASK, l1idOf } from '../../../libs/formats/trigger.js';
import { FAR_ECRS, NONE, type Past, type Sighting, type Witness } from './evidence.js';
import { MOST_SKIPPED } from './explanations.js';
import { Outlook } from './outlook.js';
import type { Path } from './path.js';
import type { Setting } from './setting.js';

const MOST_PROBES = 64;
/** Links that may be out of step together must not outvote one that is in step. */
const WEIGHT_IN_DOUBT = 1 / 16;

/** The links that have the same frames and the same past. They are explained once, and count `weight` times. */
export class Voter {
  weight: number;
  /** Whether its BCIDs say anything of which trigger a frame is of. */
  readonly canTell: boolean;
  /** Whether one frame's ids are enough to find its trigger, however far away. */
  readonly isSure: boolean;
  readonly frameCount: number;
  readonly outlook: Outlook;

  constructor(
    readonly link: Witness,
    readonly paths: readonly Path[],
    readonly setting: Setting,
  ) {
    this.canTell = setting.doBcidsTell && link.hasBcid;
    this.isSure = this.canTell && setting.bcids.variety === 'many';
    this.weight = link.isPlaceInDoubt && !this.canTell ? WEIGHT_IN_DOUBT : 1;
    this.frameCount = link.frameCount;
    this.outlook = new Outlook(link, setting, Math.min(0, ...paths.map(({ at }) => at)));
    for (const path of paths) this.foresee(path);
  }

  speaksFor(other: Witness, paths: readonly Path[], past: Past): boolean {
    const { link, frameCount } = this;
    const [own, its] = [this.paths[0], paths[0]];
    const isSameKind =
      link.isTtc === other.isTtc &&
      link.l1idMask === other.l1idMask &&
      link.countMask === other.countMask &&
      link.hasBcid === other.hasBcid &&
      link.isPlaceInDoubt === other.isPlaceInDoubt;
    const owesTheSame =
      (own.owedFrom === its.owedFrom && own.owedTo === its.owedTo) ||
      past.count - Math.max(own.owedTo, its.owedTo) > MOST_SKIPPED;
    const isSamePast = this.paths.length + paths.length === 2 && own.isLike(its) && owesTheSame;
    const isSameNow = frameCount === other.frameCount && link.reach === other.reach;
    if (!isSameKind || !isSamePast || !isSameNow) return false;
    for (let index = 0; index < frameCount; index++) if (!isSame(link.frame(index), other.frame(index))) return false;
    return true;
  }

  addLink(): void {
    if (this.weight >= 1) this.weight++;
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
    if (link.isTtc) return ecrs === 0 ? l1idOf(byId) : ecrs < FAR_ECRS ? l1idOf(frame.l1id) : link.reach + 1;
    const byCount = path.lostBefore(link, frame) - path.slack;
    return byCount > byId ? byId + Math.ceil((byCount - byId) / round) * round : byId;
  }

  /** The age of the trigger that the next frame fits, or NONE. Of several, the one from which most frames go on to fit. */
  ageOf(path: Path, past: Past, mostAge: number): number {
    const { link, setting } = this;
    const frame = link.frame(path.at);
    const mask = link.isTtc && path.gap > 0 ? L1ID_MASK : link.l1idMask;
    const oldest = Math.min(past.depth, mostAge);
    let [best, longest] = [NONE, 0];
    for (let age = 1, probes = 0; age <= oldest && probes < MOST_PROBES; probes++) {
      const id = past.idAt(age);
      let run = 0;
      for (; run < age && path.at + run < this.frameCount; run++)
        if (!path.fitsBuilt(link, link.frame(path.at + run), past, age - run)) break;
      if (run > longest) [best, longest] = [age, run];
      if (run > 0 && (path.gap <= age || !link.hasBcid)) break;
      const back = ((id + path.offset.l1id - frame.l1id) & mask) >>> 0 || (mask >>> 0) + 1;
      age += setting.hasEcr ? Math.min(back, l1idOf(id) + 1) : back;
    }
    return best;
  }

  /** Sets what the path is sure to cost in the end. */
  foresee(path: Path, extra = 0): void {
    path.outlook = path.cost + extra + this.outlook.faultsFrom(path.at) + this.outlook.bcidsFrom(path.at);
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
