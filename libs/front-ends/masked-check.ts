import type { FragmentView } from '../formats/fragment.js';
import { flagNames } from '../formats/rod.js';
import type { Trigger } from '../formats/trigger.js';
import { hex } from '../formats/wire.js';
import { Effect, type SentEvent } from './crate-model.js';

function boardsWith(effect: Effect, { hasEffects, effects }: SentEvent): number {
  let mask = 0;
  if (hasEffects) for (let board = 0; board < effects.length; board++) if (effects[board] & effect) mask |= 1 << board;
  return mask;
}

/** The check of a crate of up to 32 boards, whose fragments say in masks which boards they lack. */
export abstract class MaskedCheck {
  problemOf(fragment: FragmentView, sent: SentEvent, checksPayload: boolean): string | undefined {
    const disabled = this.disabledBoards(fragment);
    const boards = -1 >>> (32 - sent.effects.length);
    if ((disabled & ~boards) !== 0) return `the mask of disabled boards is ${hex(disabled, 4)}`;
    const absent = this.absentBoards(fragment);
    const lost = boardsWith(Effect.Absent, sent) & ~disabled;
    const flagged = boardsWith(Effect.Flagged, sent) & ~disabled;
    const uncertain = boardsWith(Effect.Uncertain, sent);
    if ((lost & ~absent) !== 0 || (absent & ~(lost | flagged | uncertain)) !== 0) {
      return `the mask of boards without data is ${hex(absent, 4)}, and should be ${hex(lost, 4)}`;
    }
    const shouldBeFlagged = sent.isTtcLost || (absent | flagged) !== 0;
    if (shouldBeFlagged && fragment.flags === 0) return 'a fault hit it, but it has no flag';
    if (!shouldBeFlagged && uncertain === 0 && fragment.flags !== 0)
      return `no fault hit it, but it is flagged ${flagNames(fragment.flags).join(', ')}`;

    if (!checksPayload && fragment.flags === 0) return undefined;
    const present = boards & ~(absent | disabled);
    return this.hasRightPayload(fragment, sent.trigger, sent.event, present, boardsWith(Effect.Misnamed, sent))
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
