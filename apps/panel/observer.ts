import { isDeepStrictEqual } from 'node:util';
import { monotonicMs } from '../../libs/base/clock.js';
import type { Controller } from '../../libs/run-control/controller.js';
import type { Status } from '../../libs/run-control/status.js';
import type { RunController } from '../../libs/run-control/run-controller.js';
import { isTakingData } from '../../libs/run-control/state-machine.js';
import { meansBetween, ZERO_TOTALS } from '../../libs/run-control/trend.js';
import { type TrendPoint } from '../../libs/run-record/trend.js';
import type { ScalerAlarm } from '../../libs/schema/alarms.js';
import { judgeHealth, withAbortedRun } from './health/health.js';
import { RecentPast } from './recent-past.js';
import { TrendKeeper } from './trend-keeper.js';
import type { HealthFinding, Health } from './view-model.js';

const TREND_SECONDS = 600;

/** Watches the status, so that a page that opens late still gets the trend, and knows what has lasted how long. */
export class Observer {
  /** The points' times are on the monotonic clock, since the wall clock may be stepped. */
  readonly trend: TrendPoint[] = [];
  private readonly timer = setInterval(() => this.recordTrend(), 1000).unref();
  private readonly past = new RecentPast();
  private readonly keeper: TrendKeeper;
  private firstSeen = new Map<string, number>();
  private last?: Status;
  /** The limits that were set on the page, and the file's that they replace. */
  private changed?: { alarms: ScalerAlarm[]; inPlaceOf?: ScalerAlarm[] };

  constructor(private readonly controller: RunController & Controller) {
    this.keeper = new TrendKeeper(controller);
    controller.on('runEnded', () => this.keeper.noteEnd(this.look().status));
  }

  get scalerAlarms(): ScalerAlarm[] {
    const ofFile = this.controller.alarms?.scalers;
    return this.changed && isDeepStrictEqual(this.changed.inPlaceOf, ofFile) ? this.changed.alarms : (ofFile ?? []);
  }

  set scalerAlarms(alarms: ScalerAlarm[]) {
    this.changed = { alarms, inPlaceOf: this.controller.alarms?.scalers };
  }

  look(): { status: Status; health: Health } {
    const [status, now] = [this.controller.status(), monotonicMs() / 1000];
    const health = judgeHealth(
      status,
      this.past.add(status, now),
      this.controller.alarms?.noTriggersSeconds,
      this.scalerAlarms,
    );
    const findings = withAbortedRun(health.findings, status, this.controller.archive.abortedRun);
    return { status, health: { ...health, findings: this.withAges(findings, now) } };
  }

  stop(): void {
    clearInterval(this.timer);
  }

  private withAges(findings: HealthFinding[], now: number): HealthFinding[] {
    this.firstSeen = new Map(findings.map(({ topic }) => [topic, this.firstSeen.get(topic) ?? now]));
    return findings.map((finding) => ({ ...finding, ageSeconds: now - (this.firstSeen.get(finding.topic) ?? now) }));
  }

  private recordTrend(): void {
    const { status } = this.look();
    const means = meansBetween(this.last?.runNumber === status.runNumber ? this.last : ZERO_TOTALS, status);
    const { rateHz, bytesPerSecond } = status;
    // Busy is always on between runs, where it costs nothing.
    const shares = isTakingData(status.state) ? means : { busyShare: 0, flaggedShare: 0 };
    this.trend.push({ ...shares, time: monotonicMs() / 1000, rateHz, bytesPerSecond });
    if (this.trend.length > TREND_SECONDS) this.trend.shift();
    this.last = status;
    this.keeper.note(status);
  }
}
