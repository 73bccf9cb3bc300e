import { l1idOf } from '../../../libs/formats/trigger.js';
import { NONE } from './frames.js';
import type { Link } from './link.js';
import { type Ids, isResetBetween, skippedBetween, triggersBetween } from './steady.js';
import { afterEcr, type History, knownAfterEcr, NEAR, type TriggerKey } from './triggers.js';

/** Triggers that the link skips are filled in, up to this many in all. */
const MOST_FILLED_IN = 1 << 16;
/** BCIDs count as varied if, among this many triggers in a row, three quarters of the known ones are distinct. */
const BCID_SAMPLE = 16;
const LEAST_BCID_SAMPLE = 6;

/** The known triggers around the current one: built ones from the history, upcoming ones from a link in step. */
export class Timeline {
  private readonly ids: number[] = [];
  private readonly bcids: number[] = [];
  private readonly knowns: number[] = [];
  /** How many triggers have been read so far, from the current one on. */
  length = 0;
  /** The timelines in use, this one among them. They supply a BCID that this link lacks, as in an empty frame. */
  others: readonly Timeline[] = [];
  private filledIn = 0;
  private link: Link | undefined;
  private nextFrame = 0;
  private readonly lastFrame: { l1id: number; count: number } = { l1id: 0, count: 0 };
  private readonly found: TriggerKey = { id: 0, bcid: 0, known: 0 };

  constructor(private readonly history: History) {}

  /** Restarts at `present`. The link's next frame belongs `aheadBy` triggers after that. */
  begin(present: TriggerKey, link: Link | undefined, aheadBy = 0): this {
    const head = link?.head;
    this.link = head && link;
    this.length = this.filledIn = 0;
    this.nextFrame = 1;
    this.push(present.id, present.bcid, present.known);
    if (!link || !head) return this;
    for (let distance = 1; distance <= aheadBy; distance++)
      this.pushNext(distance < aheadBy ? NONE : link.bcidOf(head));
    this.lastFrame.l1id = head.hasIds ? head.l1id : present.id + link.origin;
    this.lastFrame.count = head.count;
    return this;
  }

  /** The trigger `distance` after the current one, or before it if negative. Valid until the next call. */
  at(distance: number): TriggerKey | undefined {
    const { found, history } = this;
    if (-distance > history.depth) return undefined;
    while (distance >= this.length) if (!this.extend()) return undefined;
    found.id = distance < 0 ? history.idAt(-distance) : this.ids[distance];
    found.bcid = distance < 0 ? history.bcidAt(-distance) : this.bcids[distance];
    found.known = this.knowns[Math.max(0, distance)];
    if (distance > 0)
      for (const other of this.others) if (found.bcid === NONE) found.bcid = other.bcidOf(distance, found.id);
    return found;
  }

  isEcrAt(distance: number): boolean {
    const before = this.at(distance - 1)?.id;
    const trigger = this.at(distance);
    return before !== undefined && trigger !== undefined && this.history.isEcr(before, trigger.id);
  }

  /** How many known triggers there are from `distance` on. */
  countFrom(distance: number): number {
    while (this.extend());
    return this.length - distance;
  }

  /** Whether most bunches are filled, so that a BCID tells a trigger from those around it. */
  get areBcidsVaried(): boolean {
    const first = -Math.min(this.history.depth, BCID_SAMPLE - 1);
    const bcids: number[] = [];
    let repeats = 0;
    for (let distance = first; distance < first + BCID_SAMPLE; distance++) {
      const bcid = this.at(distance)?.bcid ?? NONE;
      if (bcid !== NONE && bcids.includes(bcid)) repeats++;
      else if (bcid !== NONE) bcids.push(bcid);
    }
    return bcids.length >= LEAST_BCID_SAMPLE && 3 * repeats <= bcids.length;
  }

  private bcidOf(distance: number, id: number): number {
    while (distance >= this.length) if (!this.link?.hasBcid || !this.extend()) return NONE;
    return this.ids[distance] === id ? this.bcids[distance] : NONE;
  }

  /** Takes in the link's next frame. One that jumps is believed only if the frames after it go on from there. */
  private extend(): boolean {
    const { link, lastFrame, history } = this;
    const frame = link?.frames.peek(this.nextFrame++);
    if (!link || !frame) return this.end();
    if (!frame.isWhole) return true;
    // The usual case, at a fraction of the cost.
    if (frame.hasIds && frame.l1id === lastFrame.l1id + 1 && link.countMask === 0) {
      lastFrame.l1id++;
      this.pushNext(link.bcidOf(frame));
      return true;
    }
    const ids = frame.hasIds ? { l1id: frame.l1id, count: frame.count } : { l1id: lastFrame.l1id + 1, count: 0 };
    const bcid = link.bcidOf(frame);
    const step = triggersBetween(link, lastFrame, ids, history.hasEcr);
    const isReset = history.hasEcr && isResetBetween(link, lastFrame, ids);
    if (step > 1 && (this.filledIn + step > MOST_FILLED_IN || !this.isNextInSequence(link, ids, step))) return true;
    this.filledIn += step - 1;
    const ecrAt = isReset ? step - l1idOf((ids.l1id - link.origin) & link.idMask) : 0;
    for (let nth = 1; nth <= step; nth++) {
      if (nth === ecrAt) this.pushEcr(nth < step ? NONE : bcid);
      else this.pushNext(nth < step ? NONE : bcid);
    }
    lastFrame.l1id = ids.l1id;
    lastFrame.count = ids.count;
    return true;
  }

  private end(): false {
    this.link = undefined;
    return false;
  }

  private isNextInSequence(link: Link, ids: Ids, step: number): boolean {
    const { hasEcr } = this.history;
    const next = link.frames.peek(this.nextFrame);
    if (!next?.isWhole || !next.hasIds) return step <= NEAR;
    if (triggersBetween(link, this.lastFrame, next, hasEcr) === 2) return false;
    if (step <= NEAR) return skippedBetween(link, ids, next, hasEcr) < Infinity;
    const isNextDirect = skippedBetween(link, ids, next, hasEcr) === 0;
    const third = isNextDirect ? link.frames.peek(this.nextFrame + 1) : undefined;
    return third?.isWhole === true && triggersBetween(link, ids, third, hasEcr) === 2;
  }

  private pushNext(bcid: number): void {
    this.push(this.history.idAfter(this.ids[this.length - 1]), bcid, this.knowns[this.length - 1]);
  }

  private pushEcr(bcid: number): void {
    const before = this.ids[this.length - 1];
    this.push(afterEcr(before), bcid, knownAfterEcr(before, this.knowns[this.length - 1]));
  }

  private push(id: number, bcid: number, known: number): void {
    this.ids[this.length] = id;
    this.bcids[this.length] = bcid;
    this.knowns[this.length++] = known;
  }
}
