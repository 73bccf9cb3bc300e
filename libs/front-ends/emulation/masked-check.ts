import type { FragmentView } from '../../formats/fragment.js';
import { flagNames } from '../../formats/rod.js';
import type { Trigger } from '../../formats/trigger.js';
import { hex } from '../../formats/wire.js';
import { FaultEffect, type SentEvent } from './crate-model.js';

/** The check of a crate of up to 32 boards, whose fragments say in masks which boards they lack. */
export abstract class MaskedCheck {
  problemOf(fragment: FragmentView, sent: SentEvent, checksPayload: boolean): string | undefined {
    const disabled = this.disabledBoards(fragment);
    const boards = -1 >>> (32 - sent.effects.length);
    if ((disabled & ~boards) !== 0) return `the mask of disabled boards is ${hex(disabled, 4)}`;
    const absent = this.absentBoards(fragment);
    let [lost, flagged, uncertain, misnamed] = [0, 0, 0, 0];
    for (let board = 0; sent.hasEffects && board < sent.effects.length; board++) {
      const effect = sent.effects[board];
      if (effect === FaultEffect.None) continue;
      if (effect & FaultEffect.Absent) lost |= (1 << board) & ~disabled;
      if (effect & FaultEffect.Flagged) flagged |= (1 << board) & ~disabled;
      if (effect & FaultEffect.Uncertain) uncertain |= 1 << board;
      if (effect & FaultEffect.Misnamed) misnamed |= 1 << board;
    }
    if ((lost & ~absent) !== 0 || (absent & ~(lost | flagged | uncertain)) !== 0) {
      return `the mask of boards without data is ${hex(absent, 4)}, and should be ${hex(lost, 4)}`;
    }
    const shouldBeFlagged = sent.isTtcLost || (absent | flagged) !== 0;
    if (shouldBeFlagged && fragment.flags === 0) return 'a fault hit it, but it has no flag';
    if (!shouldBeFlagged && uncertain === 0 && fragment.flags !== 0)
      return `no fault hit it, but it is flagged ${flagNames(fragment.flags).join(', ')}`;

    if (!checksPayload) return undefined;
    const present = boards & ~(absent | disabled);
    return this.hasRightPayload(fragment, sent.trigger, sent.event, present, misnamed)
      ? undefined
      : 'its payload is not what was sent';
  }

  orbitOf({ words, status }: FragmentView): number {
    return words[status + 2];
  }

  protected absentBoards({ words, status }: FragmentView): number {
    return words[status + 1] & 0xffff;
  }

  protected disabledBoards({ words, status }: FragmentView): number {
    return words[status + 1] >>> 16;
  }

  /** Whether the payload is that of the boards in `present`. Those in `misnamed` sent another board's id. */
  protected abstract hasRightPayload(
    fragment: FragmentView,
    trigger: Trigger,
    event: number,
    present: number,
    misnamed: number,
  ): boolean;
}
