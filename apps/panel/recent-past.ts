import type { Status } from '../../libs/run-control/status.js';
import { isInRun, isTakingData } from '../../libs/run-control/state-machine.js';
import { meansBetween, type RunTotals, totalsOf } from '../../libs/run-control/trend.js';

/** A link's faults count as new for this long. */
const NEW_FAULTS_SECONDS = 15;
const WINDOW_SECONDS = 10;
const MOST_GAPS = 30;
/** What was under way when busy went on is built within this time. */
const DRAIN_SECONDS = 2;
/** An assumed gap between events while few are known, so that one stray event in a dead hour sets no pace. */
const GUESSED_GAP = { seconds: 9, untilGaps: 5 };

/** What a status cannot tell by itself. */
export interface RecentChanges {
  linksWithNewFaults: ReadonlySet<string>;
  /** The time since the last event. It carries over into the next run of a series. */
  silentSeconds: number;
  /** The second longest of the latest gaps between events, which may come in groups or spills. */
  usualGapSeconds: number;
  /** Whether events have gone on coming during the pause or the forced busy that lasts now. */
  isBusyIgnored: boolean;
  /** The busy and flagged shares over the last `seconds` in which triggers were wanted. */
  window: { seconds: number; busyShare: number; flaggedShare: number };
}

/** Remembers as much of the last statuses as it takes to judge the next. */
export class RecentPast {
  private readonly faults = new Map<string, { total: number; roseAt: number }>();
  private lastEvent?: { events: number; runNumber: number | null; at: number; busySeconds: number };
  private hold?: { since: number; events: number };
  private gaps: number[] = [];
  private lookedAt = 0;
  private readings: (RunTotals & Pick<Status, 'runNumber'>)[] = [];

  /** `now` is in seconds, on a clock that is never stepped. */
  add(status: Status, now: number): RecentChanges {
    const silentSeconds = this.silentSeconds(status, now);
    const gaps = this.gaps.length < GUESSED_GAP.untilGaps ? [...this.gaps, GUESSED_GAP.seconds] : this.gaps;
    const isBusyIgnored = this.isBusyIgnored(status, now);
    this.lookedAt = now;
    return {
      linksWithNewFaults: this.linksWithNewFaults(status, now),
      silentSeconds,
      usualGapSeconds: gaps.toSorted((a, b) => b - a)[1] ?? 0,
      isBusyIgnored,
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
      if (isTakingData(state) && now - roseAt < NEW_FAULTS_SECONDS) names.add(name);
    }
    return names;
  }

  private silentSeconds({ state, transition, events, runNumber, busySeconds }: Status, now: number): number {
    const { lastEvent } = this;
    const isBetweenRuns = transition === 'START' || transition?.startsWith('STOP');
    const isWaiting = state === 'RUNNING' || isBetweenRuns;
    if (!isWaiting && !isInRun(state)) this.gaps = [];
    const newEvents = events - (runNumber === lastEvent?.runNumber ? lastEvent.events : 0);
    if (lastEvent && isWaiting && newEvents === 0) return now - lastEvent.at;
    if (lastEvent && isWaiting && newEvents > 0) {
      // A gap that busy has made tells nothing of the trigger's pace.
      const vetoedSeconds = busySeconds - (runNumber === lastEvent.runNumber ? lastEvent.busySeconds : 0);
      this.gaps = [...this.gaps, Math.max(0, this.lookedAt - lastEvent.at - vetoedSeconds)].slice(-MOST_GAPS);
    }
    this.lastEvent = { events, runNumber, at: now, busySeconds };
    return 0;
  }

  private isBusyIgnored({ state, busyCauses, events }: Status, now: number): boolean {
    // With any other cause, events may come from a backlog.
    const isHeld =
      isTakingData(state) && busyCauses.length > 0 && busyCauses.every((cause) => /^(forced|notRunning)$/.test(cause));
    this.hold = isHeld ? (this.hold ?? { since: now, events }) : undefined;
    if (this.hold && this.lookedAt < this.hold.since + DRAIN_SECONDS) this.hold.events = events;
    return events > (this.hold?.events ?? Infinity);
  }

  private window(status: Status): RecentChanges['window'] {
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
      this.readings.push({ ...totalsOf(status), runNumber });
    const [first = status] = this.readings;
    return { seconds: Math.min(WINDOW_SECONDS, runSeconds - first.runSeconds), ...meansBetween(first, status) };
  }
}
