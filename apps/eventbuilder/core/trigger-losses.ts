import { listNames, plural } from '../../../libs/base/text/units.js';
import { l1idOf } from '../../../libs/formats/trigger.js';
import { hex } from '../../../libs/formats/wire.js';
import type { Loss, RunPosition } from '../../../libs/run-record/ledger/loss.js';
import { LinkStanding } from '../../../libs/runtime/counters/layouts.js';
import type { LinkInput } from '../assembly/link-data.js';
import { LEAST_HEADER_BYTES } from '../framing/frame-queue.js';
import type { Matcher } from '../matching/matcher.js';
import type { History, NextTrigger } from '../matching/triggers.js';

/** Reports as losses the triggers that some link gave a sign of, but that got no fragment. */
export class TriggerLosses {
  constructor(
    private readonly allInputs: readonly LinkInput[],
    private readonly matcher: Matcher,
    private readonly history: History,
    private readonly place: () => RunPosition,
    private readonly tell: (loss: Loss) => void,
  ) {}

  /** Call before building a trigger's event, to report any triggers lost just before it. */
  noteTrigger({ id, jump }: NextTrigger): void {
    const { history, matcher } = this;
    if (matcher.isAfterLoss) return;
    if (history.count === 0) {
      // A run often begins in the middle of a frame, so one frame's worth of junk is no loss.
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

  /** Call after consecutive events: no trigger was lost between them, whatever frames were dropped. */
  noteFollowingOn(): void {
    const { unbuilt } = this.matcher.pauses;
    if (unbuilt.size > 0) unbuilt.clear();
  }

  /** Reports what is unbuilt at the run's end. With `isOutOfTime`, any link's leftover frames count as a loss. */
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
   * The links whose junk since the last event may have been frames; none if a healthy link shows there was no trigger.
   * If a link's own last frame may explain some junk, it takes more than two usual frames' worth.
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
