import type { Status } from '../../libs/control/reports.js';
import { isInRun } from '../../libs/control/state-machine.js';
import { meansBetween, type Reading, readingOf } from '../../libs/control/trend.js';

/** A link's faults count as new for this long. */
const NEW_FAULTS_SECONDS = 15;
const WINDOW_SECONDS = 10;
const MOST_INTERVALS = 31;
/** These stand in until real ones outnumber them, so that one stray event in a dead hour sets no pace. */
const FIRST_INTERVALS = [3, 3, 3];

/** What a status cannot tell by itself. */
export interface Lately {
  linksWithNewFaults: ReadonlySet<string>;
  /** Since the last event. It counts on from one run into another that follows by itself. */
  silentSeconds: number;
  /** The median time between the latest events. */
  usualIntervalSeconds: number;
  /** Over the last `seconds` in which triggers were wanted. */
  window: { seconds: number; busyShare: number; flaggedShare: number };
}

/** Remembers as much of the last statuses as it takes to judge the next. */
export class RecentPast {
  private readonly faults = new Map<string, { total: number; roseAt: number }>();
  private lastEvent?: { events: number; runNumber: number | null; at: number };
  private intervals: number[] = [];
  private lookedAt = 0;
  private readings: (Reading & Pick<Status, 'runNumber'>)[] = [];

  /** `now` is in seconds, on a clock that is never stepped. */
  add(status: Status, now: number): Lately {
    const silentSeconds = this.silentSeconds(status, now);
    this.lookedAt = now;
    return {
      linksWithNewFaults: this.linksWithNewFaults(status, now),
      silentSeconds,
      usualIntervalSeconds: this.intervals.toSorted((a, b) => a - b)[(this.intervals.length - 1) >> 1] ?? 0,
      window: this.window(status),
    };
  }

  private linksWithNewFaults({ links, state }: Status, now: number): Set<string> {
    const names = new Set<string>();
    for (const { name, faults } of links) {
      const total = Object.values(faults).reduce((sum, count) => sum + count);
      const before = this.faults.get(name) ?? { total: 0, roseAt: -Infinity };
      const roseAt = total > before.total ? now : total === 0 ? -Infinity : before.roseAt;
      this.faults.set(name, { total, roseAt });
      if (state === 'RUNNING' && now - roseAt < NEW_FAULTS_SECONDS) names.add(name);
    }
    return names;
  }

  private silentSeconds({ state, transition, events, runNumber }: Status, now: number): number {
    const { lastEvent } = this;
    const isBetweenRuns = transition === 'START' || transition?.startsWith('STOP');
    const isWaiting = state === 'RUNNING' || isBetweenRuns;
    if (!isWaiting && !isInRun(state)) this.intervals = [];
    const newEvents = events - (runNumber === lastEvent?.runNumber ? lastEvent.events : 0);
    if (lastEvent && isWaiting && newEvents === 0) return now - lastEvent.at;
    if (lastEvent && isWaiting && newEvents > 0) this.noteIntervals(newEvents, now - lastEvent.at, now - this.lookedAt);
    this.lastEvent = { events, runNumber, at: now };
    return 0;
  }

  /** The first of the new events has ended the silence, and the others have come since the last look. */
  private noteIntervals(newEvents: number, silentSeconds: number, unseenSeconds: number): void {
    const others = Array<number>(Math.min(MOST_INTERVALS, newEvents - 1)).fill(unseenSeconds / newEvents);
    const earlier = this.intervals.length > 0 ? this.intervals : FIRST_INTERVALS;
    this.intervals = [...earlier, silentSeconds, ...others].slice(-MOST_INTERVALS);
  }

  private window(status: Status): Lately['window'] {
    const { state, runNumber, runSeconds, busyCauses, events } = status;
    const isWanted = state === 'RUNNING' && !busyCauses.some((cause) => /(forced|setUp|otherSegments)$/.test(cause));
    this.readings = this.readings.filter(
      (reading) =>
        isWanted &&
        reading.runNumber === runNumber &&
        reading.events <= events &&
        runSeconds - reading.runSeconds < WINDOW_SECONDS + 1,
    );
    const last = this.readings.at(-1);
    if (isWanted && (!last || runSeconds - last.runSeconds >= 0.5))
      this.readings.push({ ...readingOf(status), runNumber });
    const [first = status] = this.readings;
    return { seconds: Math.min(WINDOW_SECONDS, runSeconds - first.runSeconds), ...meansBetween(first, status) };
  }
}
