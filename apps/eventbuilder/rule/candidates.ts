/** Which triggers the frames at hand speak for. */
import { ecrCountOf, extendL1id, L1ID_MASK, l1idOf } from '../../../libs/formats/trigger.js';
import { idAfter, NONE, type Past, type Sighting } from './evidence.js';
import { COST, MOST_SKIPPED, TIE_BREAK, WINDOW } from './explanations.js';
import type { Path } from './path.js';
import type { Setting } from './setting.js';
import { isJump, stepTo, type Trigger, type Way } from './triggers.js';
import type { Voter } from './voter.js';

/** A run begins with 0 in these bits, unless it was started in mid-period. */
const BOARD_BITS = 0xfff;
/** A link that gives the ids of one of the last few triggers repeats its frame. Its counter has not begun again. */
const LEAST_RESTART_AGE = 8;

type KnownId = [id: number, known: number];

/** If the first two frames tie, the first must win: then the second is overruled, and so both events are flagged. */
function firstWayTo(id: number, reference: Sighting | undefined): Way {
  const cost = ((id & BOARD_BITS) === 0 ? 0 : COST.beginsAnywhere) + (id === reference?.l1id ? 0 : TIE_BREAK);
  return { step: 'next', skipped: 0, cost };
}

/** Gathers the candidates for the trigger after `last`. */
export class Candidates {
  readonly triggers: Trigger[] = [];
  /** The ids that some link has, each with the bits that are borne out. */
  private readonly ids = new Map<number, number>();
  private readonly bcids = new Set<number>();

  constructor(
    private readonly setting: Setting,
    private readonly last: Trigger | undefined,
    private readonly past: Past,
    /** At the start of a run: the first frame with the widest id. */
    private readonly reference?: Sighting,
  ) {
    if (last) this.ids.set(idAfter(setting, last.id), last.known);
  }

  /** A link speaks for the ids of its next frames, and for the one that those after a wrong one count back to. */
  hear(voter: Voter, path: Path, isHeededOnBcid: boolean): void {
    const { link, frameCount } = voter;
    const next = this.last && idAfter(this.setting, this.last.id);
    for (let at = path.at; at < frameCount; at++) {
      const frame = link.frame(at);
      const place = at - path.at;
      const bcid = isHeededOnBcid ? path.bcidOf(link, frame) : NONE;
      if (place === 0 && bcid !== NONE) this.bcids.add(bcid).add(frame.bcid);
      if (place === 0 && !link.hasBcid) this.bcids.add(NONE);
      if (!frame.hasIds) continue;
      const isNext = next !== undefined && voter.distanceTo(path, frame, next) === 0;
      if (place >= 2 && isNext) return this.add(next, bcid, (this.last as Trigger).known);
      if (place > 2) continue;
      for (const [id, known] of this.idsOf(voter, path, frame)) {
        if (place < 2) this.add(id, bcid, known);
        const isBeforeEcr = this.setting.hasEcr && l1idOf(id) < place;
        if (!isBeforeEcr && (place === 0 || known === link.l1idMask))
          this.noteId(idAfter(this.setting, id, -place), known);
      }
      if (place === 0 && next !== undefined) this.hearRestart(voter, path, frame, next, bcid);
    }
  }

  /** One link may have the id right and another the BCID. */
  combined(): Trigger[] {
    if (this.ids.size === 0) this.ids.set(0, 0);
    if (this.bcids.size === 0) this.bcids.add(NONE);
    for (const [id, known] of this.ids) for (const bcid of this.bcids) this.add(id, bcid, known);
    return this.triggers;
  }

  /** The whole ids that a frame's bits can stand for. */
  private idsOf(voter: Voter, path: Path, frame: Sighting): KnownId[] {
    const { setting, last, reference } = this;
    const { l1idMask } = voter.link;
    const low = (frame.l1id - path.offset.l1id) & l1idMask;
    if (l1idMask === -1) return [[low, path.offset.l1id === 0 ? -1 : 0]];
    if (!last) {
      if (!reference || l1idMask === setting.widestMask) return [[low, l1idMask]];
      const near = reference.l1id;
      const before = (near - low) & l1idMask;
      const isBefore = before <= (setting.hasEcr ? l1idOf(near) : near >>> 0);
      const after = (low - near) & l1idMask;
      // A long id that is a little behind is not nearly a whole round ahead.
      const isAfter = !isBefore || after <= Math.max(before, BOARD_BITS);
      const ids = [...(isBefore ? [near - before] : []), ...(isAfter ? [idAfter(setting, near, after)] : [])];
      return ids.map((id) => [id | 0, l1idMask]);
    }
    const next = idAfter(setting, last.id);
    const distance = voter.distanceTo(path, frame, next);
    if (path.lostBefore(voter.link, frame) > voter.link.countMask >>> 1) return [];
    const inPeriod: KnownId = [idAfter(setting, next, distance), last.known | l1idMask];
    const afterEcr: KnownId = [extendL1id(ecrCountOf(last.id) + 1, low), L1ID_MASK];
    // A short id is 0 so often that only a break in it shows an ECR, and only on a link that is in step.
    const isBlind = l1idMask >>> 0 < WINDOW && (path.gap > 0 || ((low - next) & l1idMask) === 0);
    if (!setting.hasEcr || l1idMask === 0 || isBlind) return [inPeriod];
    if (low <= MOST_SKIPPED && distance > voter.link.reach) return [afterEcr];
    return low < distance || (low <= MOST_SKIPPED && distance > 0) ? [inPeriod, afterEcr] : [inPeriod];
  }

  /** Where ids are short, only a count that goes back, or an id that is 0 out of turn, shows that all began again. */
  private hearRestart(voter: Voter, path: Path, frame: Sighting, next: number, bcid: number): void {
    const { link } = voter;
    const isCountBack =
      path.lostBefore(link, frame) > link.countMask >>> 1 &&
      frame.count <= MOST_SKIPPED &&
      path.count - frame.count > LEAST_RESTART_AGE;
    if (this.setting.hasEcr || link.l1idMask === -1 || !(isCountBack || (link.countMask === 0 && frame.l1id === 0)))
      return;
    if (path.fits(link, frame, next, bcid) || this.setting.widestMask === -1) return;
    const id = idAfter(this.setting, next, (frame.l1id - next) & link.l1idMask);
    this.triggers.push({ id, bcid, known: -1, step: 'restart', skipped: 0, cost: COST.restarts - TIE_BREAK });
  }

  private noteId(id: number, known: number): void {
    this.ids.set(id, known | (this.ids.get(id) ?? 0));
  }

  private add(id: number, bcid: number, seenBits: number): void {
    const { setting, last, triggers } = this;
    const known = seenBits | ~setting.widestMask;
    const same = triggers.findIndex((other) => other.id === id && other.bcid === bcid);
    if (same >= 0) return void (triggers[same] = { ...triggers[same], known: triggers[same].known | known });
    const way = last ? this.wayTo(last, id, bcid) : firstWayTo(id, this.reference);
    if (way) triggers.push({ id, bcid, known, step: way.step, skipped: way.skipped, cost: way.cost });
  }

  private wayTo(last: Trigger, id: number, bcid: number): Way | undefined {
    const { setting, past } = this;
    let way = stepTo(setting, last, id);
    if ((isJump(way) || way.skipped > 0) && this.isJustBuilt(id, bcid)) return undefined;
    if (last.overruled !== undefined && id === idAfter(setting, last.overruled))
      way = this.afterOverruled(last, id, way);
    else if (way.skipped > 0 && this.mayMendFirstId(last, id))
      way = { step: 'restart', skipped: 0, cost: COST.restarts };
    const isTwin = setting.hasEcr
      ? setting.bcids.variety === 'many' && bcid === past.bcidAt(1) && l1idOf(id) === l1idOf(last.id)
      : setting.widestMask !== 0 && ((id ^ last.id) & setting.widestMask) === 0;
    return isTwin ? { ...way, cost: way.cost + COST.isTwin } : way;
  }

  /** If only bits have changed that the other links do not have, those have lost nothing. */
  private afterOverruled(last: Trigger, id: number, way: Way): Way {
    const cost = Math.min(way.cost, COST.followsOverruled);
    if (((id ^ idAfter(this.setting, last.id)) & this.setting.commonMask) !== 0)
      return { ...way, skipped: way.step === 'restart' ? 0 : way.skipped, cost };
    if (this.isLastIdLone()) return { step: 'next', skipped: 0, cost };
    return way.step === 'next' ? { ...way, cost } : { step: 'restart', skipped: 0, cost };
  }

  /** Whether it differs from the run's first id only in bits that nothing has borne out. */
  private mayMendFirstId(last: Trigger, id: number): boolean {
    const { setting, past } = this;
    return past.count === 1 && last.known === -1 && ((id ^ idAfter(setting, last.id)) & setting.commonMask) === 0;
  }

  /** Whether the upper bits of the last ids stood in one frame only, so that two frames can outvote them. */
  private isLastIdLone(): boolean {
    const { past, setting } = this;
    return past.depth < 3 || past.idAt(2) !== idAfter(setting, past.idAt(3));
  }

  private isJustBuilt(id: number, bcid: number): boolean {
    const { past } = this;
    const { commonMask } = this.setting;
    const mask = commonMask >>> 0 < WINDOW ? -1 : commonMask;
    for (let age = 1; age <= Math.min(LEAST_RESTART_AGE, past.depth); age++)
      if (((past.idAt(age) ^ id) & mask) === 0 && past.bcidAt(age) === bcid) return true;
    return false;
  }
}
