import { monotonicMs } from '../../libs/base/clock.js';
import type { Controller } from '../../libs/control/controller.js';
import type { Status } from '../../libs/control/reports.js';
import { judgeHealth } from './health.js';
import type { Health, TrendPoint } from './view-model.js';

const TREND_SECONDS = 600;
/** A link's faults count as new for this long. */
const NEW_FAULTS_MS = 15_000;

/** Watches the status, so that a page that opens late still gets the trend, and knows which faults are new. */
export class Observer {
  readonly trend: TrendPoint[] = [];
  private readonly timer = setInterval(() => this.recordTrend(), 1000).unref();
  private readonly faults = new Map<string, { total: number; roseAtMs: number }>();
  private lastEvent = { events: 0, runNumber: null as number | null, atMs: monotonicMs() };
  private lastBusy = { runSeconds: 0, busySeconds: 0 };

  constructor(private readonly controller: Controller) {}

  look(): { status: Status; health: Health } {
    const status = this.controller.status();
    const withNewFaults = new Set<string>();
    for (const { name, faults } of status.links) {
      const total = Object.values(faults).reduce((sum, count) => sum + count);
      const before = this.faults.get(name) ?? { total: 0, roseAtMs: -Infinity };
      const roseAtMs = total > before.total ? monotonicMs() : total === 0 ? -Infinity : before.roseAtMs;
      this.faults.set(name, { total, roseAtMs });
      if (status.state === 'RUNNING' && monotonicMs() - roseAtMs < NEW_FAULTS_MS) withNewFaults.add(name);
    }
    const silence = { seconds: this.silentSeconds(status), limitSeconds: this.controller.alarms?.noTriggersSeconds };
    return { status, health: judgeHealth(status, withNewFaults, silence) };
  }

  stop(): void {
    clearInterval(this.timer);
  }

  /** It counts on from one run into another that follows by itself. */
  private silentSeconds({ state, transition, events, runNumber }: Status): number {
    const { lastEvent } = this;
    const isBetweenRuns = transition === 'START' || transition?.startsWith('STOP');
    const isNew = events > 0 && (events !== lastEvent.events || runNumber !== lastEvent.runNumber);
    if (isNew || (state !== 'RUNNING' && !isBetweenRuns)) this.lastEvent = { events, runNumber, atMs: monotonicMs() };
    return (monotonicMs() - this.lastEvent.atMs) / 1000;
  }

  private recordTrend(): void {
    const { runSeconds, busySeconds, rateHz, bytesPerSecond, busy } = this.look().status;
    const elapsed = runSeconds - this.lastBusy.runSeconds;
    const busyShare = elapsed > 0 ? (busySeconds - this.lastBusy.busySeconds) / elapsed : Number(busy);
    this.lastBusy = { runSeconds, busySeconds };
    this.trend.push([monotonicMs() / 1000, rateHz, bytesPerSecond, Math.min(1, Math.max(0, busyShare))]);
    if (this.trend.length > TREND_SECONDS) this.trend.shift();
  }
}
