import type { Config } from '../../../libs/schema/config.js';
import type { RunSummary } from '../../../libs/run-record/run-summary.js';
import { MARKS } from '../../../libs/runtime/counters/layouts.js';
import {
  type Absence,
  disabledThroughout,
  EventRanges,
  type MarkedRange,
} from '../../../libs/run-record/ledger/event-ranges.js';
import type { Counters } from '../supervision/dataflow.js';

type Ranges = Required<Pick<RunSummary, 'absences' | 'flagRanges'>>;

/** The event ranges in which each link caused a flag or was not read, as the builder reports and counts them. */
export class LinkHistory {
  private readonly all = new EventRanges();
  /** By mark and link: how many events the builders of this run have reported in ranges so far. */
  private readonly told = new Map<string, number>();
  private upToEvent = 0;
  private readonly eventsBefore: number;
  private readonly disabledBefore: Absence[];

  /** `earlier` is the run's summary from before the segment rejoined it. */
  constructor(
    private readonly config: Config,
    earlier?: RunSummary,
  ) {
    this.eventsBefore = earlier?.events ?? 0;
    this.disabledBefore = earlier?.absences?.filter(({ reason }) => reason === 'disabled') ?? [];
    for (const { flag, ...range } of earlier?.flagRanges ?? []) this.all.add({ ...range, mark: flag });
    for (const { reason, ...range } of earlier?.absences ?? [])
      if (reason === 'removed') this.all.add({ ...range, mark: reason });
  }

  hear(ranges: MarkedRange[], upToEvent: number): void {
    for (const range of ranges) {
      const key = `${range.mark} ${range.link}`;
      this.told.set(key, (this.told.get(key) ?? 0) + range.events);
      this.all.add(this.shifted(range));
    }
    this.upToEvent = upToEvent;
  }

  /** After a builder dies: adds the events that it counted but never reported, as one range per link and mark. */
  catchUp(counters: Counters): void {
    this.hear(this.untold(counters), counters.builder.events);
  }

  ranges(counters: Counters): Ranges {
    const ranges: Ranges = { absences: this.disabled(this.eventsBefore + counters.builder.events), flagRanges: [] };
    const upToNow = new EventRanges();
    for (const range of [...this.all.ranges, ...this.untold(counters).map((one) => this.shifted(one))])
      upToNow.add(range);
    for (const { link, mark, ...range } of upToNow.ranges) {
      if (mark === 'removed') ranges.absences.push({ link, reason: mark, ...range });
      else ranges.flagRanges.push({ link, flag: mark, ...range });
    }
    return ranges;
  }

  /** A link may have been disabled or enabled in the file while the segment was out of the run. */
  private disabled(lastEvent: number): Absence[] {
    const { disabledBefore, eventsBefore } = this;
    const links = this.config.links.flatMap(({ name, enabled }) => (enabled ? [] : name));
    const goingOn = disabledBefore.filter((range) => range.lastEvent === eventsBefore && links.includes(range.link));
    const current = links.map((link) => {
      const firstEvent = goingOn.find((range) => range.link === link)?.firstEvent ?? eventsBefore + 1;
      return { ...disabledThroughout(link, lastEvent), firstEvent, events: lastEvent - firstEvent + 1 };
    });
    return [...disabledBefore.filter((range) => !goingOn.includes(range)), ...current];
  }

  private untold({ builder, links }: Counters): MarkedRange[] {
    const range = { firstEvent: this.upToEvent + 1, lastEvent: builder.events, firstL1id: null, lastL1id: null };
    return this.config.links.flatMap(({ name: link }, index) =>
      MARKS.flatMap((mark) => {
        const events = links[index][`${mark}Events`] - (this.told.get(`${mark} ${link}`) ?? 0);
        return events > 0 ? { link, mark, ...range, events } : [];
      }),
    );
  }

  private shifted(range: MarkedRange): MarkedRange {
    const { eventsBefore } = this;
    return { ...range, firstEvent: range.firstEvent + eventsBefore, lastEvent: range.lastEvent + eventsBefore };
  }
}
