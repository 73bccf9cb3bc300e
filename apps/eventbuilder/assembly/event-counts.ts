import { BUILDER_COUNTERS, MARKS } from '../../../libs/runtime/counters/layouts.js';
import { FLAG_NAMES } from '../../../libs/formats/rod.js';
import { EventRanges, type MarkedEvents } from '../../../libs/run-record/ledger/event-ranges.js';
import type { LinkData } from './link-data.js';

const Field = BUILDER_COUNTERS.app;
/** The bit for a removed link in a mask of `MARKS`, whose lower bits are the event flags. */
const REMOVED = 1 << MARKS.indexOf('removed');

/** Counts the events that are built, and notes which link causes which flag, or is removed, in which of them. */
export class EventCounts {
  readonly ranges = new EventRanges();
  private readonly links: { data: LinkData; series: MarkedEvents[]; counts: Float64Array }[];

  /** `links` are all those of the configuration. */
  constructor(
    private readonly counters: Float64Array,
    links: readonly LinkData[],
  ) {
    this.links = links.flatMap((data, index) => {
      if (!data.input) return [];
      const { name } = data.input.config;
      const series = MARKS.map((mark) => this.ranges.seriesOf(name, mark));
      return { data, series, counts: BUILDER_COUNTERS.row(counters, index).subarray(-MARKS.length) };
    });
  }

  /** Counts `events` consecutive events, in all of which each link has the flags now in its `LinkData`. */
  add(events: number, lastL1id: number, flags: number): void {
    const { counters } = this;
    const lastEvent = (counters[Field.events] += events);
    for (const { data, series, counts } of this.links) {
      const marks = data.isDisabled ? REMOVED : data.flags;
      for (let bit = 0; marks >> bit !== 0; bit++) {
        if ((marks & (1 << bit)) === 0) continue;
        counts[bit] += events;
        this.ranges.addEvents(series[bit], events, lastEvent, lastL1id);
      }
    }
    if (flags !== 0) counters[Field.flaggedEvents] += events;
    for (let bit = 0; flags >> bit !== 0; bit++) counters[Field[FLAG_NAMES[bit]]] += events * ((flags >> bit) & 1);
  }
}
