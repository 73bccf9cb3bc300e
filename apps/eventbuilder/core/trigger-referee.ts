/** Settles which trigger is built next. The TTC link can fail too, and then the boards outvote it. */
import { Standing } from '../../../libs/counters/layouts.js';
import {
  ecrCountOf,
  ecrsBetween,
  extendL1id,
  followsDirectly,
  l1idDistance,
  l1idOf,
  nextL1id,
} from '../../../libs/formats/trigger.js';
import { Lhc, hex } from '../../../libs/formats/wire.js';
import { type BoardLink, NEVER } from './board-link.js';
import { FoundFrame } from './board-stream.js';
import type { Limits } from './limits.js';
import type { LinkReferee } from './link-referee.js';
import { Phase, type Step } from './step.js';
import type { TriggerQueue } from './trigger-queue.js';

/** Up to this many triggers without a TTC frame are taken for lost frames. More are taken for a silent link. */
const MOST_LOST_IN_SILENCE = 3;

/** A gap in the L1ID that no board knows of either is filled up to this size. A larger one may be a wrong id. */
const MOST_LOST_UNSEEN = 8;

export const enum NextTrigger {
  NoneYet,
  FromTtc,
  FromBoards,
  /** Its L1ID does not follow from the last, and no trigger in between is known. */
  AfterJump,
}

export class TriggerReferee {
  /** The boards send, and the TTC link does not. */
  isTtcSilent = false;
  private waitingSinceMs = NEVER;
  private builtInSilence = 0;
  private readonly probe = new FoundFrame();
  /** The frames at the heads of the links that have a vote, as of the last `poll`. */
  private readonly heads: FoundFrame[] = [];
  private voters = 0;

  constructor(
    private readonly triggers: TriggerQueue,
    private readonly links: readonly BoardLink[],
    private readonly linkReferee: LinkReferee,
    private readonly limits: Limits,
    private readonly step: Step,
  ) {}

  /** Whether the boards have sent frames for which the TTC link still has time. */
  get isWaiting(): boolean {
    return this.step.isWithin(this.waitingSinceMs, this.limits.silenceMs) && this.waitingSinceMs !== NEVER;
  }

  /** The fast path has built a trigger, so the TTC link works. */
  noteTtcFrame(): void {
    this.waitingSinceMs = NEVER;
    this.builtInSilence = 0;
    this.isTtcSilent = false;
  }

  settle(): NextTrigger {
    if (this.triggers.length === 0) return this.settleWithoutTtc();
    if (this.builtInSilence > 0 || this.isTtcSilent) this.noteTtcFrame();
    const next = this.settleWithTtc();
    if (next !== NextTrigger.NoneYet) this.waitingSinceMs = NEVER;
    return next;
  }

  private settleWithTtc(): NextTrigger {
    const { triggers, step, limits } = this;
    for (; triggers.hasPrevious; triggers.discardNext()) {
      triggers.readAhead(2);
      if (triggers.length === 0) return NextTrigger.NoneYet;
      const [previous, next] = [triggers.previousL1id, triggers.l1idAt(0)];
      if (next === nextL1id(previous)) return NextTrigger.FromTtc;
      if (next === extendL1id(ecrCountOf(previous) + 1, 0)) break;
      if (this.isRepeat(next)) {
        triggers.fault('late', () => `got the frame of extended L1ID ${hex(next)}, which is built already`);
        continue;
      }
      if (triggers.length < 2 && step.isWithin(triggers.lastInputMs, limits.doubtMs)) return NextTrigger.NoneYet;
      if (!this.isOutOfLine(next) && !this.isUnknownBeforeEcr(next)) break;
      triggers.fault('stray', () => `expected extended L1ID ${hex(nextL1id(previous))}, got ${hex(next)}`);
    }
    // After an ECR, a jump or the start of the run, only the boards can tell whether a frame was lost.
    this.poll();
    if (2 * this.heads.length <= this.voters && this.waitForBoards()) return NextTrigger.NoneYet;
    return this.findLostTrigger();
  }

  private isRepeat(next: number): boolean {
    const { triggers } = this;
    const ecrsBack = ecrsBetween(next, triggers.previousL1id);
    const isBehind = ecrsBack === 0 ? l1idDistance(triggers.previousL1id, next) <= 0 : ecrsBack < 4;
    return isBehind && triggers.ageOf(triggers.keyAt(0)) <= triggers.built.capacity;
  }

  /** The frame after it carries on from the trigger before it, so its own id is wrong. */
  private isOutOfLine(next: number): boolean {
    if (this.triggers.length < 2) return false;
    const [previous, following] = [this.triggers.previousL1id, this.triggers.l1idAt(1)];
    const isInLine = this.comesSoonAfter(previous, next) && this.comesSoonAfter(next, following);
    return !isInLine && this.comesSoonAfter(previous, following);
  }

  /** Just before an ECR, the frame after it cannot show a wrong id. The boards can, by being past the ECR already. */
  private isUnknownBeforeEcr(next: number): boolean {
    const { triggers } = this;
    if (triggers.length < 2 || triggers.l1idAt(1) !== extendL1id(ecrCountOf(next) + 1, 0)) return false;
    if (triggers.keyAt(0) === triggers.keyAt(1)) return false;
    this.poll();
    return 2 * this.heads.filter(({ key }) => key === triggers.keyAt(1)).length > this.voters;
  }

  private comesSoonAfter(earlier: number, later: number): boolean {
    const ecrs = ecrsBetween(earlier, later);
    const distance = ecrs === 0 ? l1idDistance(earlier, later) : l1idOf(later) + 1;
    return ecrs < 4 && distance > 0 && distance <= this.limits.nearbyTriggers;
  }

  private findLostTrigger(): NextTrigger {
    const { triggers } = this;
    const [previous, next] = [triggers.previousL1id, triggers.l1idAt(0)];
    if (!triggers.hasPrevious) {
      const before = (head: FoundFrame): number => (next - head.l1id) & triggers.l1idMask;
      const witness = this.majority((head) => before(head) > 0 && before(head) <= this.limits.nearbyTriggers);
      return witness && before(witness) <= l1idOf(next)
        ? this.rebuild(next - before(witness), witness)
        : NextTrigger.FromTtc;
    }
    const witness = this.witnessOf(nextL1id(previous));
    if (witness?.key === triggers.keyAt(0) && triggers.length < 2 && !followsDirectly(previous, next)) {
      // The boards have it as the very next trigger, so bits that only the TTC frame carries are wrong.
      triggers.discardNext();
      return this.rebuild(nextL1id(previous), witness);
    }
    if (ecrsBetween(previous, next) === 0) {
      const lost = l1idDistance(previous, next) - 1;
      if (lost > 0 && (witness || lost <= MOST_LOST_UNSEEN)) return this.rebuild(nextL1id(previous), witness);
    } else {
      const firstAfterEcr = extendL1id(ecrCountOf(l1idOf(next) > 0 ? next : previous + (1 << 24)), 0);
      for (const l1id of [nextL1id(previous), firstAfterEcr]) {
        const seen = l1id === next ? undefined : this.witnessOf(l1id);
        if (seen && seen.key !== triggers.keyAt(0)) return this.rebuild(l1id, seen);
      }
      if (l1idOf(next) === 0) return NextTrigger.FromTtc;
      if (l1idOf(next) <= MOST_LOST_UNSEEN) return this.rebuild(firstAfterEcr, undefined);
    }
    triggers.fault('l1idMismatch', () => `the extended L1ID jumps from ${hex(previous)} to ${hex(next)}`);
    return NextTrigger.AfterJump;
  }

  private settleWithoutTtc(): NextTrigger {
    const { triggers, step } = this;
    this.poll();
    if (2 * this.heads.length <= this.voters) {
      this.waitingSinceMs = NEVER;
      this.isTtcSilent = false;
      triggers.acceptConnection();
      this.discardBabble();
      return NextTrigger.NoneYet;
    }
    if (step.phase >= Phase.Cut && triggers.unreadBytes > 0) {
      this.waitingSinceMs = NEVER;
      return NextTrigger.NoneYet;
    }
    if (this.isTtcSilent && triggers.isNewlyConnected) this.noteTtcFrame();
    this.waitingSinceMs = Math.min(this.waitingSinceMs, step.nowMs);
    if (this.isWaiting) return NextTrigger.NoneYet;

    // A silent link may yet deliver what it holds. A new connection or a stopped run will not.
    const isLost = step.phase !== Phase.Running || triggers.isNewlyConnected || this.areFewFramesWaiting();
    if (!isLost && !this.isTtcSilent) {
      triggers.fault('dropped', () => `it has been silent for ${this.limits.silenceMs} ms while the boards send`);
    }
    this.isTtcSilent = !isLost;
    if (!isLost || !triggers.hasPrevious) return NextTrigger.NoneYet;
    for (const l1id of [nextL1id(triggers.previousL1id), extendL1id(ecrCountOf(triggers.previousL1id) + 1, 0)]) {
      const witness = this.witnessOf(l1id);
      if (!witness) continue;
      this.builtInSilence++;
      return this.rebuild(l1id, witness);
    }
    this.discardBabble();
    return NextTrigger.NoneYet;
  }

  private rebuild(extendedL1id: number, witness: FoundFrame | undefined): NextTrigger {
    this.triggers.putInFront(extendedL1id, witness?.bcid ?? 0);
    this.triggers.fault('missing', () => 'expected a TTC frame, got none. The event is built from the boards');
    return NextTrigger.FromBoards;
  }

  private poll(): void {
    const hasLiveLinks = this.links.some((link) => link.standing === Standing.Live);
    this.heads.length = this.voters = 0;
    for (const link of this.links) {
      if (link.standing === Standing.Removed) continue;
      const head = this.linkReferee.tidy(link);
      if (hasLiveLinks && (link.standing !== Standing.Live || (!head && !link.ring.isLinkOpen))) continue;
      this.voters++;
      if (head) this.heads.push(head);
    }
  }

  /** The time counts towards each silent link's own time-out, so that none is waited for twice. */
  private waitForBoards(): boolean {
    let isAnyAwaited = false;
    for (const link of this.links) {
      if (link.standing !== Standing.Live || !link.ring.isLinkOpen || link.head()) continue;
      link.waitingSinceMs = Math.min(link.waitingSinceMs, this.step.nowMs);
      isAnyAwaited ||= this.step.isWithin(link.waitingSinceMs, this.limits.silenceMs);
    }
    return isAnyAwaited;
  }

  /** If most boards have a frame that passes the test: one of those, with the BCID that most of them give. */
  private majority(isWitness: (head: FoundFrame) => boolean): FoundFrame | undefined {
    const witnesses = this.heads.filter((head) => head.hasIds && head.bcid < Lhc.CrossingsPerOrbit && isWitness(head));
    if (2 * witnesses.length <= this.heads.length) return undefined;
    const support = (head: FoundFrame): number => witnesses.filter(({ key }) => key === head.key).length;
    return witnesses.reduce((best, head) => (head.key !== best.key && support(head) > support(best) ? head : best));
  }

  private witnessOf(extendedL1id: number): FoundFrame | undefined {
    return this.majority((head) => head.l1id === (extendedL1id & this.triggers.l1idMask) && !this.isOutOfStep(head));
  }

  /** A frame that triggers have gone by may be far ahead, and then a short L1ID says nothing. */
  private isOutOfStep(head: FoundFrame): boolean {
    return this.limits.isL1idShort && this.links.some((link) => link.isHeadPassedOver && link.head() === head);
  }

  private areFewFramesWaiting(): boolean {
    const hasFew = (link: BoardLink): boolean => {
      let frame = link.head();
      for (let count = this.builtInSilence; frame && count < MOST_LOST_IN_SILENCE; count++) {
        frame = link.after(frame, this.probe);
      }
      return frame === undefined;
    };
    return 2 * this.links.filter((link) => link.standing !== Standing.Removed && !hasFew(link)).length <= this.voters;
  }

  /** A link that sends frames without triggers would fill its ring, and so keep busy on for good. */
  private discardBabble(): void {
    for (const link of this.links) {
      if (link.unreadBytes <= this.limits.busyBytes || !link.head()) continue;
      link.unexplainedSinceMs = Math.min(link.unexplainedSinceMs, this.step.nowMs);
      if (this.step.isWithin(link.unexplainedSinceMs, this.limits.silenceMs)) continue;
      link.fault('stray', () => `got ${link.unreadBytes} bytes of frames, but no triggers for them`);
      link.discardAll();
    }
  }
}
