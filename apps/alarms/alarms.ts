import { withTimeout } from '../../libs/base/clock.js';
import { reasonOf } from '../../libs/base/errors.js';
import { HelperProcess } from '../../libs/processes/supervision/helper-process.js';
import type { AlarmsConfig } from '../../libs/schema/alarms.js';
import type { Status } from '../../libs/run-control/status.js';
import type { Log } from '../../libs/runtime/log/log.js';
import { type Alarm, type AlarmFinding, alarmOf } from './alarm.js';
import { AlarmChannel, worstOf } from './channel.js';
import type { AlarmSender } from './main.js';

const LOOK_MS = 1000;
/** On top of the time-out, for the sender to start and to answer. */
const HERALD_MS = 3000;

const DEATH = { level: 'error', text: 'srod has died.', advice: 'Its log may say why. Start it again.' };

interface Health {
  status: Status;
  findings: (AlarmFinding & { raisesNoAlarm?: boolean })[];
}

interface AlarmSource {
  readonly alarms: AlarmsConfig | undefined;
  readonly log: Log;
}

/** Watches a cluster's health, and sends an alarm at each change. Nothing here waits for the webhook or the command. */
export class Alarms {
  private readonly timer = setInterval(() => this.look(), LOOK_MS).unref();
  private readonly channels = { webhook: new AlarmChannel(), command: new AlarmChannel() };
  private sender?: HelperProcess<AlarmSender>;
  private lastLevel = 'ok';
  private isClosed = false;

  constructor(
    private readonly source: AlarmSource,
    private readonly health: () => Health,
  ) {}

  /** Checks the health at once, for a problem that may be gone by the next poll. */
  lookNow(): void {
    if (!this.isClosed) this.look();
  }

  /** Sends any pending alarm, ignoring the rate limit, since there is no later chance. */
  async close(): Promise<void> {
    const delivered = (): Promise<unknown> =>
      Promise.all(Object.values(this.channels).flatMap(({ delivery }) => delivery ?? []));
    this.isClosed = true;
    clearInterval(this.timer);
    const health = this.source.alarms && this.health();
    await delivered();
    if (health) this.look(health);
    await delivered();
    await this.sender?.end();
  }

  private look(last?: Health): void {
    const config = this.source.alarms;
    if (!config?.webhook && !config?.command) return void this.sender?.end();
    const { webhook, command, intervalSeconds, timeoutMs } = config;
    if (this.sender?.hasEnded !== false) this.sender = new HelperProcess('alarms');
    const { api } = this.sender;
    const { status, findings: all } = last ?? this.health();
    const findings = all.filter(({ raisesNoAlarm }) => !raisesNoAlarm);
    api.keepWill({ config, alarm: alarmOf('error', status, [DEATH], 0) }).catch(() => undefined);
    const standing = all.filter(({ level, raisesNoAlarm }) => raisesNoAlarm && level === 'warning');
    const level = worstOf(findings.map((finding) => finding.level));
    // Only an error is sent at once. Other levels must last two polls, so a moment of busy raises no alarm.
    const isSettled = level === 'error' || level === this.lastLevel;
    this.lastLevel = level;
    if (!isSettled && !last) return;
    const offer = (name: keyof Alarms['channels'], send: (alarm: Alarm) => Promise<void>): void =>
      this.channels[name].offer(level, last ? 0 : 1000 * intervalSeconds, (skipped) =>
        this.deliver(name, timeoutMs, send(alarmOf(level, status, [...findings, ...standing], skipped))),
      );
    if (webhook) offer('webhook', (alarm) => api.post({ target: webhook, alarm, timeoutMs }));
    if (command) offer('command', (alarm) => api.run({ target: command, alarm, timeoutMs }));
  }

  private async deliver(name: string, timeoutMs: number, sending: Promise<void>): Promise<boolean> {
    try {
      await withTimeout(timeoutMs + HERALD_MS, sending, async () => {
        await this.sender?.end();
        throw new Error(`no answer in ${timeoutMs} ms`);
      });
      return true;
    } catch (error) {
      const topic = { severity: 'WARNING', id: 'alarmFailed', what: `alarms that the ${name} did not take` } as const;
      this.source.log.repeated(
        topic,
        () => `The ${name} did not take an alarm: ${reasonOf(error)}. It is tried again.`,
      );
      return false;
    }
  }
}
