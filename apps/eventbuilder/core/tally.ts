import { BUILDER_COUNTERS, Standing } from '../../../libs/counters/layouts.js';
import { FLAG_NAMES } from '../../../libs/formats/rod.js';
import type { LastingState } from './lasting-state.js';
import { type LinkMarks, REMOVED } from './link-marks.js';
import type { LinkShare } from './link-share.js';

const Field = BUILDER_COUNTERS.app;

/** Counts the events that are built, with their flags and the links that caused those. */
export class Tally {
  constructor(
    private readonly counters: Float64Array,
    private readonly marks: LinkMarks,
    private readonly shares: readonly LinkShare[],
  ) {}

  /** One event, whose shares are still as they were written. */
  noteEvent(l1id: number, eventFlags: number): void {
    const event = ++this.counters[Field.events];
    for (const { link, flags, isDisabled } of this.shares)
      if (link && (flags !== 0 || isDisabled)) this.marks.note(link, isDisabled ? REMOVED : flags, event, l1id);
    this.countFlags(eventFlags, 1);
  }

  /** Events that follow on from each other, and are all flagged alike. */
  noteAlike(events: number, lastL1id: number, eventFlags: number, states: readonly LastingState[]): void {
    const lastEvent = (this.counters[Field.events] += events);
    const [firstEvent, firstL1id] = [lastEvent - events + 1, (lastL1id - events + 1) >>> 0];
    const range = { firstEvent, lastEvent, firstL1id, lastL1id: lastL1id >>> 0, events };
    for (const { link } of this.shares)
      if (link?.standing === Standing.Removed) this.marks.noteRange(link, REMOVED, range);
    for (const { link, flags } of states) if (flags !== 0) this.marks.noteRange(link, flags, range);
    this.countFlags(eventFlags, events);
  }

  private countFlags(flags: number, events: number): void {
    if (flags === 0) return;
    this.counters[Field.flaggedEvents] += events;
    for (let bit = 0; bit < FLAG_NAMES.length; bit++)
      this.counters[Field[FLAG_NAMES[bit]]] += events * ((flags >> bit) & 1);
  }
}
