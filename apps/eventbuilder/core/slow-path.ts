import { Standing } from '../../../libs/counters/layouts.js';
import { Flag } from '../../../libs/formats/rod.js';
import { blankTrigger } from '../../../libs/formats/trigger.js';
import type { MatchedEvent } from '../../../libs/front-ends/front-end.js';
import type { Batch } from './batch.js';
import { type BoardLink, NEVER } from './board-link.js';
import type { BoardShare } from './board-share.js';
import type { FragmentAssembler } from './fragment-assembler.js';
import type { LinkReferee } from './link-referee.js';
import type { TriggerQueue } from './trigger-queue.js';
import { NextTrigger, type TriggerReferee } from './trigger-referee.js';

/** Builds one event at a time, whatever the links have done. An event that has to wait stays open across steps. */
export class SlowPath implements MatchedEvent {
  readonly trigger = blankTrigger();
  readonly view: DataView;
  /** The flags of the event that was built last. */
  flags = 0;
  private next = NextTrigger.NoneYet;

  constructor(
    private readonly triggers: TriggerQueue,
    readonly boards: readonly BoardShare[],
    private readonly triggerReferee: TriggerReferee,
    private readonly linkReferee: LinkReferee,
    private readonly assembler: FragmentAssembler,
  ) {
    this.view = triggers.view;
  }

  get hasOpenEvent(): boolean {
    return this.next !== NextTrigger.NoneYet;
  }

  /** Returns false if there is no trigger, or if it has to wait. */
  buildOne(batch: Batch): boolean {
    if (!this.hasOpenEvent) this.next = this.triggerReferee.settle();
    if (!this.hasOpenEvent || !this.decideShares()) return false;

    for (const share of this.boards) this.closeShare(share);
    this.triggers.readNext(this.trigger);
    this.flags = this.assembler.append(batch, this, this.next === NextTrigger.FromTtc ? 0 : Flag.Corrupt);
    for (const share of this.boards) {
      if (share.frame) share.link?.consume(share.frame, 'built');
      share.reset();
    }
    this.triggers.markBuilt();
    this.next = NextTrigger.NoneYet;
    return true;
  }

  /** Every link is asked each time, so that the time-outs of several silent links run side by side. */
  private decideShares(): boolean {
    let areAllDecided = true;
    for (const share of this.boards) {
      const { link } = share;
      if (!link || link.standing === Standing.Removed) {
        share.reset();
        continue;
      }
      if (!share.isDecided && link.isInGoodStanding && this.takeIfPerfect(link, share)) continue;
      // A dropped link is not waited for, but may still join in while the event waits for another.
      const mayStillJoin = link.standing === Standing.Dropped && !share.frame;
      if (!share.isDecided || mayStillJoin) share.isDecided = this.linkReferee.decide(link, share);
      areAllDecided &&= share.isDecided;
    }
    return areAllDecided;
  }

  /** Most links are in order even when one is not, and front ends without a fast path always come this way. */
  private takeIfPerfect(link: BoardLink, share: BoardShare): boolean {
    const frame = link.head();
    if (!frame?.isWhole || frame.key !== this.triggers.keyAt(0) || !link.isOwnId(frame.boardId)) return false;
    share.frame = frame;
    share.errors = frame.errors;
    return (share.isDecided = true);
  }

  private closeShare(share: BoardShare): void {
    const { link, frame } = share;
    if (!link) return;
    link.waitingSinceMs = NEVER;
    share.isDisabled = link.standing === Standing.Removed || link.isRestoring;
    share.isConnected = link.ring.isLinkOpen;
    if (frame) {
      share.start = link.ring.offsetOf(frame.position);
    } else if (share.isDisabled) {
      share.flags = 0;
    } else {
      share.flags |= Flag.Missing;
      link.fault('missing', () => 'expected a frame, got none that can be used');
    }
  }
}
