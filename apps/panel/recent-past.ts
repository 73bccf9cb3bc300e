import type { Status } from '../../libs/control/reports.js';
import { meansBetween, type Reading, readingOf } from '../../libs/control/trend.js';

/** A link's faults count as new for this long. */
const NEW_FAULTS_SECONDS = 15;
const WINDOW_SECONDS = 10;

/** What a status cannot tell by itself. */
export interface Lately {
  linksWithNewFaults: ReadonlySet<string>;
  /** Since the last event. It counts on from one run into another that follows by itself. */
  silentSeconds: number;
  /** Over the last `seconds` in which triggers were wanted. */
  window: { seconds: number; busyShare: number; flaggedShare: number };
}

/** Remembers as much of the last statuses as it takes to judge the next. */
export class RecentPast {
  private readonly faults = new Map<string, { total: number; roseAt: number }>();
  private lastEvent?: { events: number; runNumber: number | null; at: number };
  private readings: (Reading & Pick<Status, 'runNumber'>)[] = [];

  /** `now` is in seconds, on a clock that is never stepped. */
  add(status: Status, now: number): Lately {
    return {
      linksWithNewFaults: this.linksWithNewFaults(status, now),
      silentSeconds: this.silentSeconds(status, now),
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
    const isNew = events > 0 && (events !== lastEvent?.events || runNumber !== lastEvent.runNumber);
    if (lastEvent && !isNew && (state === 'RUNNING' || isBetweenRuns)) return now - lastEvent.at;
    this.lastEvent = { events, runNumber, at: now };
    return 0;
  }

  private window(status: Status): Lately['window'] {
    const { state, runNumber, runSeconds, busyCauses } = status;
    const isWanted = state === 'RUNNING' && !busyCauses.some((cause) => /(forced|setUp|otherSegments)$/.test(cause));
    this.readings = this.readings.filter(
      (reading) => isWanted && reading.runNumber === runNumber && runSeconds - reading.runSeconds < WINDOW_SECONDS + 1,
    );
    const last = this.readings.at(-1);
    if (isWanted && (!last || runSeconds - last.runSeconds >= 0.5))
      this.readings.push({ ...readingOf(status), runNumber });
    const [first = status] = this.readings;
    return { seconds: Math.min(WINDOW_SECONDS, runSeconds - first.runSeconds), ...meansBetween(first, status) };
  }
}
