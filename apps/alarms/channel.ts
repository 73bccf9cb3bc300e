import { monotonicMs } from '../../libs/base/clock.js';
import type { AlarmLevel } from './alarm.js';

const ALARMS_IN_A_ROW = 3;
const RANKS: AlarmLevel[] = ['ok', 'warning', 'error'];

/** One destination for alarms. It remembers what it has sent, so that the latest health always arrives in the end. */
export class AlarmChannel {
  /** The delivery that is under way. */
  delivery?: Promise<void>;
  private told: AlarmLevel = 'ok';
  private level: AlarmLevel = 'ok';
  private changes = 0;
  /** A token bucket: each alarm takes one whole token. */
  private allowance = ALARMS_IN_A_ROW;
  private allowanceMs = monotonicMs();

  /** `send` resolves to whether the alarm has arrived. `intervalMs` is 0 for the final alarm, which is not limited. */
  offer(level: AlarmLevel, intervalMs: number, send: (skipped: number) => Promise<boolean>): void {
    const nowMs = monotonicMs();
    this.allowance = Math.min(
      ALARMS_IN_A_ROW,
      this.allowance + (intervalMs > 0 ? (nowMs - this.allowanceMs) / intervalMs : 1),
    );
    this.allowanceMs = nowMs;
    if (level !== this.level) this.changes++;
    this.level = level;
    if (this.changes === 0 || this.delivery || this.allowance < 1) return;
    const { changes } = this;
    this.allowance--;
    this.delivery = send(changes - Number(level !== this.told)).then((hasArrived) => {
      if (hasArrived) [this.told, this.changes] = [level, this.changes - changes];
      this.delivery = undefined;
    });
  }
}

export function worstOf(levels: readonly string[]): AlarmLevel {
  return RANKS.findLast((rank) => levels.includes(rank)) ?? 'ok';
}
