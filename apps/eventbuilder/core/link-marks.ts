import { BUILDER_COUNTERS, MARKS } from '../../../libs/counters/layouts.js';
import { type EventRange, EventRanges, type Series } from '../../../libs/ledger/event-ranges.js';
import type { Link } from './link.js';

/** In a set of marks, the flags have their own bits. */
export const REMOVED = 1 << MARKS.indexOf('removed');

/** Notes which link causes which flag, or is removed, in which events. The counts are part of the checkpoint. */
export class LinkMarks {
  readonly ranges = new EventRanges();
  private readonly books = new Map<Link, { series: Series[]; counts: Float64Array }>();

  constructor(links: ReadonlyMap<number, Link>, counters: Float64Array) {
    for (const [index, link] of links) {
      const series = MARKS.map((mark) => this.ranges.seriesOf(link.config.name, mark));
      this.books.set(link, { series, counts: BUILDER_COUNTERS.row(counters, index).subarray(-MARKS.length) });
    }
  }

  note(link: Link, marks: number, event: number, l1id: number): void {
    const { series, counts } = this.bookOf(link);
    for (let bit = 0; bit < MARKS.length; bit++) {
      if ((marks & (1 << bit)) === 0) continue;
      counts[bit]++;
      this.ranges.addEvent(series[bit], event, l1id >>> 0);
    }
  }

  /** For the kernel's events: `range` is all of them. */
  noteRange(link: Link, marks: number, range: EventRange): void {
    const { counts } = this.bookOf(link);
    for (const [bit, mark] of MARKS.entries()) {
      if ((marks & (1 << bit)) === 0) continue;
      counts[bit] += range.events;
      this.ranges.add({ link: link.config.name, mark, ...range });
    }
  }

  private bookOf(link: Link): { series: Series[]; counts: Float64Array } {
    return this.books.get(link) as { series: Series[]; counts: Float64Array };
  }
}
