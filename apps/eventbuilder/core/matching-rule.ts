/**
 * The matching rule: what the frame at the head of a link means for the trigger that is built next.
 *
 * A frame belongs to the trigger with the same low L1ID bits and the same BCID. If that is not the next trigger, the
 * rule looks at the triggers around it and at the frame after it, and takes the explanation with the fewest faults.
 * It only judges. The slow path acts on the verdict, counts it, and keeps the time.
 */
import { Standing } from '../../../libs/counters/layouts.js';
import { Lhc } from '../../../libs/formats/wire.js';
import type { BoardLink } from './board-link.js';
import { FoundFrame } from './board-stream.js';
import { bcidOfKey, NOWHERE } from './key-log.js';
import type { Limits } from './limits.js';
import type { TriggerQueue } from './trigger-queue.js';

export const enum Verdict {
  /** It is this trigger's frame. If one of its ids is off, the event is flagged. */
  Belongs,
  /** It is this trigger's frame, but of no use. */
  Spoilt,
  /** It belongs to a later trigger, so this trigger's frame is missing. */
  Early,
  /** It belongs to a trigger that is built already. */
  Late,
  /** It belongs to no trigger, since the frames after it fit. */
  Stray,
  /** Nothing that has come explains it. It may be far ahead of the TTC link, or nonsense. */
  Unexplained,
  /** What comes next will tell. Given only while `canWait`. */
  Undecided,
}

/** Among the first few frames one fit is proof. Deeper in, it takes two in a row, or chance would supply one. */
const SINGLE_FIT_FRAMES = 16;
const FRAMES_TO_CONFIRM = 3;

export class MatchingRule {
  private readonly next = new FoundFrame();
  private readonly probe = new FoundFrame();

  constructor(
    private readonly triggers: TriggerQueue,
    private readonly limits: Limits,
  ) {}

  judge(link: BoardLink, frame: FoundFrame, canWait: boolean, step: number): Verdict {
    // Without ids, only its place in the stream tells, and a dropped link has lost its place.
    if (frame.isWhole && !frame.hasIds) return link.standing === Standing.Live ? Verdict.Belongs : Verdict.Stray;
    if (frame.isWhole && this.isOwed(link, frame)) return Verdict.Late;
    const ahead = this.distance(link, frame);
    if (frame.isWhole && ahead === 0) return this.isLoneFit(link, frame) ? Verdict.Early : Verdict.Belongs;

    this.triggers.readAhead();
    if (!frame.isWhole) return this.judgeDamaged(link, frame, canWait);
    const verdict = this.judgeMisfit(link, frame, this.distance(link, frame), canWait);
    return verdict === Verdict.Unexplained && this.hasAnchor(link, frame, step) ? Verdict.Stray : verdict;
  }

  /** Whether the frame is surely of a built trigger. For use while no trigger waits, or before the next is known. */
  isLate(link: BoardLink, frame: FoundFrame): boolean {
    if (this.isOwed(link, frame)) return true;
    if (this.mayFitSoon(frame)) return false;
    const age = this.age(link, frame);
    if (age >= this.distance(link, frame)) return false;
    return (
      link.standing === Standing.Dropped || age === 1 || (age <= this.limits.nearbyTriggers && !this.isPulse(frame))
    );
  }

  /** How many triggers ago the frame's trigger was built, or NOWHERE. */
  age(link: BoardLink, frame: FoundFrame): number {
    if (this.isOwed(link, frame)) return (this.triggers.built.end - link.owedTrigger) | 0;
    const age = this.triggers.ageOf(frame.key);
    if (link.framesWithOffset === 0) return age;
    return Math.min(age, this.triggers.ageOf(link.correctedKey(frame, this.triggers.l1idMask)));
  }

  private judgeMisfit(link: BoardLink, frame: FoundFrame, ahead: number, canWait: boolean): Verdict {
    const { triggers } = this;
    const { nearbyTriggers: nearby } = this.limits;
    const age = this.age(link, frame);
    const next = link.after(frame, this.next);
    const nextAhead = next ? this.distance(link, next) : NOWHERE;
    const isDropped = link.standing === Standing.Dropped;
    const isHalfRight = !link.isHeadPassedOver && this.hasOneId(frame, 0);
    // Test pulses all have one BCID, so there a right BCID proves nothing. Elsewhere, one right id is strong evidence.
    const isPulse = frame.bcid === triggers.bcidAt(0) && this.isPulse(frame);
    const seemsMisnumbered = isHalfRight && !isPulse && !isDropped;

    // One id is off, and the next frame is in step again.
    if (isHalfRight && nextAhead === 1 && (age > nearby || !isPulse)) return Verdict.Belongs;

    // It fits another trigger exactly. Of two such triggers, the nearer one has it.
    if (!seemsMisnumbered) {
      if (ahead < age && (ahead <= nearby || link.isHeadPassedOver)) return Verdict.Early;
      if (age <= nearby && triggers.length > age) return Verdict.Late;
      if (age < ahead && (!isPulse || nextAhead === 0 || isDropped) && !this.mayFitSoon(frame)) return Verdict.Late;
      if (age <= nearby && !isDropped) return canWait ? Verdict.Undecided : Verdict.Late;
    }

    // From here on it takes the next frame and the next trigger to tell.
    if (canWait && (!next || triggers.length < 2)) return Verdict.Undecided;
    if (nextAhead === 0) return ahead <= nearby ? Verdict.Early : Verdict.Stray;
    const isAfterGap = next ? nextAhead > ahead && nextAhead - ahead <= nearby : ahead <= nearby;
    if (isAfterGap && (!isPulse || isDropped)) return Verdict.Early;

    if (isHalfRight && next && nextAhead > nearby && this.isChanceFit(frame, next)) return Verdict.Unexplained;
    const isNextHalfRight = next !== undefined && !isPulse && this.hasOneId(next, 1);
    if (isHalfRight && isNextHalfRight) return Verdict.Belongs;
    if (isDropped || link.isHeadPassedOver) return Verdict.Unexplained;
    if (isHalfRight) return canWait && triggers.length <= nearby ? Verdict.Undecided : Verdict.Belongs;

    // Both ids are off. The frame after it shows whose place it holds.
    if (nextAhead === 1 || isNextHalfRight) return Verdict.Spoilt;
    if (nextAhead <= nearby && this.hasOneId(frame, nextAhead - 1)) return Verdict.Early;
    return Verdict.Unexplained;
  }

  /** A damaged frame's header still tells whose it was, unless a good frame for the same trigger follows. */
  private judgeDamaged(link: BoardLink, frame: FoundFrame, canWait: boolean): Verdict {
    const ahead = this.distance(link, frame);
    if (ahead > 0 && ahead <= this.limits.nearbyTriggers && link.standing === Standing.Dropped) return Verdict.Early;
    const next = link.after(frame, this.next);
    if (!next) return canWait ? Verdict.Undecided : ahead === 0 ? Verdict.Spoilt : Verdict.Stray;
    const nextAhead = this.distance(link, next);
    if (nextAhead === 0) return Verdict.Stray;
    if (ahead === 0 || (ahead === NOWHERE && nextAhead === 1)) return Verdict.Spoilt;
    return ahead <= this.limits.nearbyTriggers && nextAhead > ahead ? Verdict.Early : Verdict.Stray;
  }

  /** How many triggers are to be built before the frame's own, or NOWHERE. */
  distance(link: BoardLink, frame: FoundFrame): number {
    const distance = this.triggers.distanceTo(frame.key);
    if (link.framesWithOffset === 0 || distance === 0) return distance;
    return Math.min(distance, this.triggers.distanceTo(link.correctedKey(frame, this.triggers.l1idMask)));
  }

  /** A link that stalled goes on where it stopped, even if a waiting trigger happens to have the same key. */
  private isOwed(link: BoardLink, frame: FoundFrame): boolean {
    if (link.standing !== Standing.Dropped || link.owedConnection !== link.ring.connection) return false;
    const { built } = this.triggers;
    const age = (built.end - link.owedTrigger) | 0;
    return age > 0 && age <= built.capacity && built.keyAtAge(age) === frame.key;
  }

  private hasOneId(frame: FoundFrame, distance: number): boolean {
    const { triggers } = this;
    if (distance >= triggers.length) return false;
    return frame.bcid === triggers.bcidAt(distance) || frame.l1id === (triggers.l1idAt(distance) & triggers.l1idMask);
  }

  /** A head frame that waits meets many triggers, and a short key may fit one by chance. The frames after it show that. */
  private isLoneFit(link: BoardLink, head: FoundFrame): boolean {
    const { triggers, limits } = this;
    if (!limits.isL1idShort || (link.standing === Standing.Live && !link.isHeadPassedOver)) return false;
    triggers.readAhead();
    let misfits = 0;
    let frame: FoundFrame | undefined = head;
    for (let count = 1; count <= FRAMES_TO_CONFIRM && count < triggers.length; count++) {
      frame = link.after(frame, this.probe);
      if (!frame) break;
      if (frame.isWhole && frame.hasIds && Math.abs(this.placeOf(link, frame)) > limits.nearbyTriggers) misfits++;
    }
    // One of them may have a fault of its own.
    return misfits > 1;
  }

  /** A short L1ID is often right by chance. Then it takes two BCIDs that are off by the same amount to prove a fit. */
  private isChanceFit(frame: FoundFrame, next: FoundFrame): boolean {
    const { triggers } = this;
    if (!this.limits.isL1idShort || triggers.length < 2 || !next.isWhole || !next.hasIds) return false;
    const [offset, nextOffset] = [frame.bcid - triggers.bcidAt(0), next.bcid - triggers.bcidAt(1)];
    return offset !== 0 && (offset - nextOffset) % Lhc.CrossingsPerOrbit !== 0;
  }

  /** Keys come round again: by chance in a long run, and every time with test pulses. An old key may be a new one. */
  private mayFitSoon({ l1id }: FoundFrame): boolean {
    const { triggers } = this;
    const isSoonAfter = (start: number): boolean => ((l1id - start) & triggers.l1idMask) < this.limits.nearbyTriggers;
    return (
      l1id === 0 || isSoonAfter(triggers.previousL1id + 1) || (triggers.length > 0 && isSoonAfter(triggers.l1idAt(0)))
    );
  }

  /** Whether a neighbour of the next trigger has the frame's BCID. */
  private isPulse({ bcid }: FoundFrame): boolean {
    const { triggers } = this;
    return bcid === bcidOfKey(triggers.built.keyAtAge(1)) || (triggers.length > 1 && bcid === triggers.bcidAt(1));
  }

  /** Whether a later frame fits a known trigger. Frames come in order, so then this one never will. */
  private hasAnchor(link: BoardLink, head: FoundFrame, step: number): boolean {
    if (link.anchorPosition !== undefined) return true;
    if (link.anchorSearchStep === step) return false;
    link.anchorSearchStep = step;
    let previousPlace = NOWHERE;
    let frame = link.after(head, this.probe);
    for (let count = 1; frame; count++, frame = link.after(frame, this.probe)) {
      const place = this.placeOf(link, frame);
      const isProof = count <= SINGLE_FIT_FRAMES ? Math.abs(place) <= this.limits.nearbyTriggers : false;
      if (isProof || (place !== NOWHERE && place === previousPlace + 1)) {
        link.anchorPosition = frame.position;
        return true;
      }
      previousPlace = place;
    }
    return false;
  }

  /** The frame's distance, or its age as a negative number. A test pulse's age is left out: it proves nothing. */
  private placeOf(link: BoardLink, frame: FoundFrame): number {
    const distance = this.distance(link, frame);
    if (distance !== NOWHERE || frame.bcid === this.triggers.bcidAt(0)) return distance;
    const age = this.age(link, frame);
    return age === NOWHERE ? NOWHERE : -age;
  }
}
