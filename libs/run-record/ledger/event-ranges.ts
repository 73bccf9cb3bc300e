import type { FlagName } from '../../formats/rod.js';

/** A link's state in an event: a flag that it caused, or that it was removed. */
export type LinkMark = FlagName | 'removed';

/** Events are numbered from 1, in the order of the outputs. */
export interface EventRange {
  firstEvent: number;
  lastEvent: number;
  /** The extended L1IDs of the first and the last event, where they are known. */
  firstL1id: number | null;
  lastL1id: number | null;
  /** How many events of the range have the mark: all, unless ranges had to be joined. */
  events: number;
}

export interface MarkedRange extends EventRange {
  link: string;
  mark: LinkMark;
}

export interface Absence extends EventRange {
  link: string;
  /** Removed by the operator, or disabled in the configuration. */
  reason: 'removed' | 'disabled';
}

export function disabledThroughout(link: string, events: number): Absence {
  return { link, reason: 'disabled', firstEvent: 1, lastEvent: events, firstL1id: null, lastL1id: null, events };
}

const MOST_RANGES = 500;

/** The events in which one link has one mark. */
export class MarkedEvents {
  ranges: EventRange[] = [];
  /** Ranges that are no more than this many events apart are joined. */
  private reach = 1;

  constructor(
    readonly link: string,
    readonly mark: LinkMark,
  ) {}

  get events(): number {
    return this.ranges.reduce((sum, { events }) => sum + events, 0);
  }

  /** Adds events after those so far. Returns whether that took a new range. */
  add(
    firstEvent: number,
    lastEvent: number,
    firstL1id: number | null,
    lastL1id: number | null,
    events: number,
  ): boolean {
    const last = this.ranges.at(-1);
    if (!last || firstEvent - last.lastEvent > this.reach) {
      this.ranges.push({ firstEvent, lastEvent, firstL1id, lastL1id, events });
      return true;
    }
    last.lastEvent = lastEvent;
    last.lastL1id = lastL1id;
    last.events += events;
    return false;
  }

  clear(): void {
    this.ranges = [];
    this.reach = 1;
  }

  coarsen(): void {
    const { ranges } = this;
    this.reach *= 2;
    this.ranges = [];
    for (const one of ranges) this.add(one.firstEvent, one.lastEvent, one.firstL1id, one.lastL1id, one.events);
  }
}

/**
 * Which link has which mark in which events. Beyond `MOST_RANGES`, the closest ranges of the series that has most are
 * joined, so a flood on one link does not blur another's. No series goes below one range.
 */
export class EventRanges {
  private readonly all = new Map<string, MarkedEvents>();
  private count = 0;

  get ranges(): MarkedRange[] {
    const each = [...this.all.values()].flatMap(({ link, mark, ranges }) =>
      ranges.map((range) => ({ link, mark, ...range })),
    );
    return each.sort((a, b) => a.firstEvent - b.firstEvent);
  }

  seriesOf(link: string, mark: LinkMark): MarkedEvents {
    const key = `${mark} ${link}`;
    const series = this.all.get(key) ?? new MarkedEvents(link, mark);
    this.all.set(key, series);
    return series;
  }

  /** Adds a range. Those of one link and mark must come in order. */
  add({ link, mark, firstEvent, lastEvent, firstL1id, lastL1id, events }: MarkedRange): void {
    if (this.seriesOf(link, mark).add(firstEvent, lastEvent, firstL1id, lastL1id, events)) this.countOneMore();
  }

  /** A faster `add` for the builder, which calls it for every flag of every event and keeps the series at hand. */
  addEvents(series: MarkedEvents, events: number, lastEvent: number, lastL1id: number): void {
    const firstL1id = (lastL1id - events + 1) >>> 0;
    if (series.add(lastEvent - events + 1, lastEvent, firstL1id, lastL1id >>> 0, events)) this.countOneMore();
  }

  /** Hands over all ranges, and begins again. */
  take(): MarkedRange[] {
    const { ranges } = this;
    for (const series of this.all.values()) series.clear();
    this.count = 0;
    return ranges;
  }

  private countOneMore(): void {
    for (this.count++; this.count > MOST_RANGES;) {
      const longest = [...this.all.values()].reduce((one, other) =>
        other.ranges.length > one.ranges.length ? other : one,
      );
      const before = longest.ranges.length;
      if (before === 1) return;
      longest.coarsen();
      this.count -= before - longest.ranges.length;
    }
  }
}
