import type { AppProcess, AppSpec } from './app-process.js';

const CHECK_MS = 250;
/** Counted in checks rather than in time, so that a master that was itself held up blames nobody. */
const CHECKS_UNTIL_FROZEN = 10;

/** Kills a process if one of its apps stops publishing heartbeats. From there on, frozen is the same as dead. */
export class Watchdog {
  private readonly seen = new WeakMap<AppSpec, { heartbeatMs: number; checks: number }>();
  private readonly timer = setInterval(() => this.check(), CHECK_MS);

  constructor(private readonly processes: () => AppProcess[]) {}

  stop(): void {
    clearInterval(this.timer);
  }

  private check(): void {
    for (const process of this.processes().filter(({ isReady }) => isReady)) {
      for (const app of process.spec.apps) {
        app.block.read();
        const { heartbeatMs } = app.block;
        const last = this.seen.get(app);
        const checks = last?.heartbeatMs === heartbeatMs ? last.checks + 1 : 0;
        this.seen.set(app, { heartbeatMs, checks });
        if (checks >= CHECKS_UNTIL_FROZEN)
          process.kill(`froze (no heartbeat from ${app.name} for ${checks * CHECK_MS} ms)`);
      }
    }
  }
}
