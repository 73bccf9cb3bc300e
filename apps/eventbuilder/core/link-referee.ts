/** Acts on the matching rule's verdicts for one link at a time: takes, discards, waits, drops, and lets rejoin. */
import { Standing } from '../../../libs/counters/layouts.js';
import { Flag } from '../../../libs/formats/rod.js';
import { Lhc } from '../../../libs/formats/wire.js';
import type { Log } from '../../../libs/log/log.js';
import { type BoardLink, NEVER } from './board-link.js';
import type { BoardShare } from './board-share.js';
import type { FoundFrame } from './board-stream.js';
import { NOWHERE } from './key-log.js';
import type { Limits } from './limits.js';
import { type MatchingRule, Verdict } from './matching-rule.js';
import type { Step } from './step.js';
import type { TriggerQueue } from './trigger-queue.js';

/** A garbled link keeps this much unread, in case its newest frames are good again and ahead of their triggers. */
const GARBLED_KEEP_BYTES = 8192;
const FRAMES_FOR_STEADY_OFFSET = 3;

export class LinkReferee {
  constructor(
    private readonly triggers: TriggerQueue,
    private readonly rule: MatchingRule,
    private readonly limits: Limits,
    private readonly step: Step,
    private readonly log: Log,
  ) {}

  /** Settles the link's share of the next trigger. Returns false if the trigger has to wait. */
  decide(link: BoardLink, share: BoardShare): boolean {
    link.waitingSinceMs = Math.min(link.waitingSinceMs, this.step.nowMs);
    for (let frame = link.head(); frame; frame = link.head()) {
      const canWait = this.canWaitForEvidence(link);
      switch (this.rule.judge(link, frame, canWait, this.step.number)) {
        case Verdict.Belongs:
          this.take(link, frame, share);
          return true;
        case Verdict.Spoilt:
          share.flags |= frame.scan === 'tooLong' ? Flag.Overflow : Flag.Corrupt;
          share.errors |= frame.errors;
          this.discardUnusable(link, frame);
          link.hasTimedOut = false;
          return true;
        case Verdict.Early:
          link.isHeadPassedOver ||= this.rule.distance(link, frame) !== NOWHERE;
          return true;
        case Verdict.Late:
          this.discardLate(link, frame);
          break;
        case Verdict.Stray:
          // If no good frame follows, this may have been the trigger's own.
          if (!frame.isWhole) share.errors |= frame.errors;
          this.discardUnusable(link, frame);
          break;
        case Verdict.Unexplained:
          if (!this.isNonsense(link)) return this.holdBack(link, canWait);
          this.discardUnusable(link, frame);
          break;
        case Verdict.Undecided:
          return false;
      }
    }
    return this.stopWaiting(link, share);
  }

  /** Clears a link's head of what no trigger can claim. Returns the frame that is left there. */
  tidy(link: BoardLink): FoundFrame | undefined {
    let frame = link.head();
    for (; frame?.isWhole && this.rule.isLate(link, frame); frame = link.head()) this.discardLate(link, frame);
    return frame;
  }

  private take(link: BoardLink, frame: FoundFrame, share: BoardShare): void {
    const { triggers } = this;
    const l1id = triggers.l1idAt(0) & triggers.l1idMask;
    const bcid = triggers.bcidAt(0);
    if (!frame.hasIds) [frame.l1id, frame.bcid] = [l1id, bcid];
    share.frame = frame;
    share.errors = frame.errors;
    if (frame.l1id !== l1id) {
      share.flags |= Flag.L1idMismatch;
      link.fault('l1idMismatch', () => `expected ${l1id} in the L1ID's low bits, got ${frame.l1id}`);
    }
    if (frame.bcid !== bcid) {
      share.flags |= Flag.BcidMismatch;
      link.fault('bcidMismatch', () => `expected BCID ${bcid}, got ${frame.bcid}`);
    }
    if (!link.isOwnId(frame.boardId)) {
      const idName = link.config.slid === undefined ? 'id' : 'SLID';
      share.flags |= Flag.Corrupt;
      link.fault('wrongBoard', () => `expected ${idName} ${link.boardId}, got ${idName} ${frame.boardId}`);
    }
    link.noteOffset(signed(frame.l1id - l1id, triggers.l1idMask + 1), signed(frame.bcid - bcid, Lhc.CrossingsPerOrbit));
    if (link.framesWithOffset === FRAMES_FOR_STEADY_OFFSET) this.reportOffset(link);
    if (link.standing === Standing.Dropped) {
      const topic = { severity: 'INFO', id: 'linkRejoined', link: link.config.name, what: 'times rejoined' } as const;
      this.log.repeated(topic, () => `${link.config.name} has rejoined the run.`);
    }
    link.markLive();
  }

  private reportOffset({ config: { name }, l1idOffset, bcidOffset }: BoardLink): void {
    const [id, offset] = l1idOffset === 0 ? ['BCID', bcidOffset] : ['L1ID', l1idOffset];
    const mend = id === 'BCID' ? "Check the board's BCID offset" : 'An ECR should bring its counter back';
    const text = `${name}: the ${id} has an offset of ${offset > 0 ? '+' : ''}${offset} in every event. ${mend}.`;
    this.log.repeated({ severity: 'WARNING', id: 'idMismatch', link: name, what: 'steady offsets' }, () => text);
  }

  private discardLate(link: BoardLink, frame: FoundFrame): void {
    const age = this.rule.age(link, frame);
    if (!link.isRestoring) link.fault('late', () => `got ${idsOf(frame)} of a trigger that is built already`);
    link.consume(frame, 'discarded');
    link.owedTrigger = (this.triggers.built.end - age + 1) | 0;
    // A link that is always a little slower than the others could never rejoin unless it were waited for.
    if (link.standing === Standing.Dropped && this.step.nowMs >= link.nextChanceMs) link.hasChance = true;
  }

  private discardUnusable(link: BoardLink, frame: FoundFrame): void {
    if (frame.isWhole) link.fault('stray', () => `got ${idsOf(frame)}, which fit no trigger`);
    else if (frame.scan === 'tooLong') link.fault('tooLong', () => `the frame with ${idsOf(frame)} is too long`);
    else link.fault('damaged', () => `the frame with ${idsOf(frame)} has ${frame.problem}`);
    link.consume(frame, 'discarded');
  }

  /** A true frame's trigger comes within the time-out. The wait is cut short if the frames behind it threaten busy. */
  private isNonsense(link: BoardLink): boolean {
    if (link.isGarbled) return link.unreadBytes > GARBLED_KEEP_BYTES;
    const { briefWaitMs, silenceMs, busyBytes } = this.limits;
    link.unexplainedSinceMs = Math.min(link.unexplainedSinceMs, this.step.nowMs);
    if (this.step.nowMs - link.unexplainedSinceMs < (link.unreadBytes > busyBytes ? briefWaitMs : silenceMs))
      return false;
    link.isGarbled = true;
    this.drop(link, 'its frames fit no trigger');
    return true;
  }

  /** The frame stays for later triggers. The next one goes without, unless more triggers may yet explain the frame. */
  private holdBack(link: BoardLink, canWait: boolean): boolean {
    if (canWait && !this.triggers.isFull && this.triggers.unbuiltBytes < this.limits.backlogBytes) return false;
    link.isHeadPassedOver = true;
    return true;
  }

  private canWaitForEvidence(link: BoardLink): boolean {
    const { step, limits } = this;
    if (link.standing === Standing.Dropped) return false;
    const lastInputMs = Math.max(link.lastInputMs, this.triggers.lastInputMs);
    return step.isWithin(link.waitingSinceMs, limits.doubtMs) && step.isWithin(lastInputMs, limits.doubtMs);
  }

  /** The link has no frame. Returns false while it is worth waiting for. */
  private stopWaiting(link: BoardLink, share: BoardShare): boolean {
    const limitMs = this.patienceMs(link);
    if (this.step.isWithin(link.waitingSinceMs, limitMs)) return false;
    if (link.isInJunk) share.flags |= Flag.Corrupt;
    if (!link.ring.isLinkOpen) link.discardAll();
    if (link.hasChance) link.nextChanceMs = this.step.nowMs + 4 * this.limits.silenceMs;
    link.hasChance = link.isRestoring = false;
    // At a low rate, one ruined frame also ends in a time-out. That is no reason to drop the link.
    const isOneRuinedFrame = link.isInJunk && link.ring.isLinkOpen && !link.hasTimedOut && !this.hasBacklog();
    link.hasTimedOut = true;
    if (isOneRuinedFrame) return true;
    this.drop(link, link.ring.isLinkOpen ? `it has sent no frame for ${limitMs} ms` : 'its connection is closed');
    return true;
  }

  private patienceMs(link: BoardLink): number {
    const { briefWaitMs, silenceMs } = this.limits;
    if (!link.ring.isLinkOpen) return 0;
    if (link.standing === Standing.Dropped) return link.hasChance ? briefWaitMs : 0;
    return link.isNewlyConnected || (link.isInJunk && this.hasBacklog()) ? briefWaitMs : silenceMs;
  }

  private hasBacklog(): boolean {
    this.triggers.readAhead(this.limits.nearbyTriggers);
    return this.triggers.length >= this.limits.nearbyTriggers;
  }

  private drop(link: BoardLink, reason: string): void {
    if (link.standing === Standing.Dropped) return;
    link.fault('dropped', () => `${reason}. Events are built without it until it rejoins`);
    link.markDropped(this.triggers.built.end);
    link.unexplainedSinceMs = NEVER;
  }
}

function idsOf({ hasIds, l1id, bcid }: FoundFrame): string {
  return hasIds ? `L1ID ${l1id} and BCID ${bcid}` : 'no ids';
}

/** The difference of two counters that wrap at `modulus`, as near to 0 as it can be. */
function signed(difference: number, modulus: number): number {
  const positive = ((difference % modulus) + modulus) % modulus;
  return positive > modulus / 2 ? positive - modulus : positive;
}
