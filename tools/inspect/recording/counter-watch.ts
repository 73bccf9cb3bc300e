import type { Field } from '../../../libs/formats/frames/board-description.js';

/** A counter this short cannot be told to have gone back, rather than ahead. */
const SHORT_COUNTER_BITS = 8;

export const COUNTERS = ['eventId', 'frameCount'] as const;
type Counter = (typeof COUNTERS)[number];

export interface CounterSkip {
  /** The byte offset of the frame after the skip. */
  offset: number;
  counter: Counter;
  from: number;
  to: number;
  /** How many values were passed over. 0 if the counter stood still or went back. */
  missing: number;
}

export interface CounterSummary {
  counter: Counter;
  first: number;
  last: number;
  skips: number;
  missing: number;
}

/** Follows one counter from frame to frame, across its wraps. */
export class CounterWatch {
  /** Undefined before the first frame. */
  summary?: CounterSummary;

  constructor(
    private readonly counter: Counter,
    private readonly field: Field,
  ) {}

  follow(frame: DataView, offset: number): CounterSkip | undefined {
    const { counter, field, summary } = this;
    const to = field.read(frame, 0);
    if (!summary) {
      this.summary = { counter, first: to, last: to, skips: 0, missing: 0 };
      return undefined;
    }
    const from = summary.last;
    summary.last = to;
    const step = ((to - from) & field.mask) >>> 0;
    if (step === 1) return undefined;
    const isBack = field.width >= SHORT_COUNTER_BITS && step > 2 ** (field.width - 1);
    const missing = step === 0 || isBack ? 0 : step - 1;
    summary.skips++;
    summary.missing += missing;
    return { offset, counter, from, to, missing };
  }
}
