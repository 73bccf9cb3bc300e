import { listNames, plural } from '../../../libs/base/text/units.js';
import { l1idOf } from '../../../libs/formats/trigger.js';
import { hex } from '../../../libs/formats/wire.js';
import type { Loss, RunPosition } from '../../../libs/run-record/ledger/loss.js';
import { LinkStanding } from '../../../libs/runtime/counters/layouts.js';
import type { LinkInput } from '../assembly/link-data.js';
import { LEAST_HEADER_BYTES } from '../framing/frame-queue.js';
import type { Matcher } from '../matching/matcher.js';
import type { History, NextTrigger } from '../matching/triggers.js';

/** Tells of the triggers that some link has shown, and that get no fragment. */
export class TriggerLosses {
  constructor(
    private readonly allInputs: readonly LinkInput[],
    private readonly matcher: Matcher,
    private readonly history: History,
    private readonly place: () => RunPosition,
    private readonly tell: (loss: Loss) => void,
  ) {}

  /** The trigger's event is to be built. */
  noteTrigger({ id, jump }: NextTrigger): void {
    const { history, matcher } = this;
    if (matcher.isAfterLoss) return;
    if (history.count === 0) {
      // To begin in the middle of one frame is usual.
      if (l1idOf(id) !== 0)
        this.tellOfUnbuilt(
          this.garbled(({ queue }) => queue.peek(0)?.sizeBytes ?? 0),
          id >>> 0,
        );
    } else if (jump) {
      const after = this.place();
      const jumps = `The extended L1ID jumps from ${hex(history.lastId)} to ${hex(id)}`;
      const problem = `${jumps}, so ${plural(jump, 'trigger')} or more have no fragment.`;
      this.tell({ cause: 'jump', problem, after, resumedL1id: id >>> 0 });
    } else if (id !== history.nextId)
      this.tellOfUnbuilt([...this.dropped(), ...(jump === undefined ? this.garbled() : [])], id >>> 0);
    this.noteFollowingOn();
  }

  /** No trigger fits between two events that follow on, whatever was dropped there. */
  noteFollowingOn(): void {
    const { unbuilt } = this.matcher.pauses;
    if (unbuilt.size > 0) unbuilt.clear();
  }

  /** The run is over. With `isOutOfTime`, any link may have frames of triggers that there was no time to build. */
  noteEnd(isOutOfTime: boolean): void {
    const hasLeftOver = ({ link, queue }: LinkInput): boolean => {
      const isSound = link.isInStep && link.aheadBy === 0;
      return link.hasLostFrame || (queue.peek(0) ? isOutOfTime || link.isInStep : isSound && queue.endsInMidFrame);
    };
    this.tellOfUnbuilt([...this.inputs.filter(hasLeftOver), ...this.dropped(), ...this.garbled()]);
  }

  private get inputs(): LinkInput[] {
    return this.allInputs.filter(({ link }) => link.standing !== LinkStanding.Removed);
  }

  private dropped(): LinkInput[] {
    return this.inputs.filter(({ link }) => this.matcher.pauses.unbuilt.has(link));
  }

  /**
   * The links that have sent what may have been frames since the last event, unless a sound one vouches that there was no
   * trigger. Of a link whose last frame may account for some of that, it takes more than two usual ones.
   */
  private garbled(usualBytes = ({ queue }: LinkInput): number => queue.builtBytes / this.place().event): LinkInput[] {
    const { inputs } = this;
    const isGarbled = (input: LinkInput): boolean => {
      const { link, queue } = input;
      const isExplained = !link.isInStep || !link.givesFrame;
      const sizeBytes = queue.unusableBytes + (queue.peek(0)?.junkBytes ?? 0);
      return sizeBytes >= LEAST_HEADER_BYTES + (isExplained ? 2 * usualBytes(input) : 0);
    };
    const garbled = inputs.filter(isGarbled);
    return inputs.some((input) => input.link.owed === 0 && !garbled.includes(input)) ? [] : garbled;
  }

  private tellOfUnbuilt(inputs: LinkInput[], resumedL1id?: number): void {
    if (inputs.length === 0) return;
    const names = listNames([...new Set(inputs)].map(({ config }) => config.name));
    const problem = `The data of ${names} tell of triggers that were not built.`;
    this.tell({ cause: 'unbuilt', problem, after: this.place(), resumedL1id });
  }
}
