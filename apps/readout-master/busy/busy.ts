import { monotonicMs } from '../../../libs/base/clock.js';
import { explainBusy } from '../../../libs/run-control/busy-causes.js';
import type { Log } from '../../../libs/runtime/log/log.js';
import { BusyLine, type BusyLineAddress } from '../../../libs/sitcp/rbcp/busy-line.js';
import type { BusyAccount } from './busy-account.js';
import { BusyJudge } from './busy-judge.js';

const ACKNOWLEDGEMENT_MS = 1500;
/** Causes that the operator knows of already. */
const EXPECTED = ['notRunning', 'forced', 'restart', 'setUp', 'otherSegments'];

/** Passes the `BusyJudge`'s decision on to the busy line, the run's account and the log. */
export class Busy {
  readonly judge = new BusyJudge((causes) => this.apply(causes));
  private line?: BusyLine;
  private account?: BusyAccount;
  private wasBusy = true;
  private spellStartMs?: number;

  constructor(private readonly log: Log) {}

  get lineFailure(): string | undefined {
    return this.line?.failure;
  }

  /** For how long busy has now been on without a break, during a run. */
  get spellSeconds(): number {
    return this.spellStartMs === undefined ? 0 : Math.round(monotonicMs() - this.spellStartMs) / 1000;
  }

  openLine(address: BusyLineAddress): void {
    this.line ??= new BusyLine(address, (failure) => {
      if (failure) this.log.write('ERROR', 'cannotConnect', `The busy line does not work: ${failure}`);
      else this.log.write('INFO', 'busyLineBack', 'The busy line answers again.');
    });
  }

  async closeLine(): Promise<void> {
    await this.line?.close();
    this.line = undefined;
  }

  /** Resolves to whether there is a line, and the board has acknowledged the present value in time. */
  async isAcknowledged(timeoutMs = ACKNOWLEDGEMENT_MS): Promise<boolean> {
    return (await this.line?.settled(timeoutMs)) ?? false;
  }

  /** Charges busy time to this account from now on. */
  chargeTo(account: BusyAccount | undefined): void {
    this.account?.record([], monotonicMs());
    this.account = account;
    account?.record(this.judge.causes, monotonicMs());
  }

  private apply(causes: string[]): void {
    const isBusy = causes.length > 0;
    this.line?.set(isBusy);
    this.account?.record(causes, monotonicMs());
    if (isBusy && !this.wasBusy && !EXPECTED.includes(causes[0])) {
      const topic = { severity: 'WARNING', id: 'busy', what: 'spells of busy' } as const;
      this.log.repeated(topic, () => `Busy is on, because ${explainBusy(causes)}.`);
    }
    this.wasBusy = isBusy;
    this.spellStartMs = isBusy && !causes.includes('notRunning') ? (this.spellStartMs ?? monotonicMs()) : undefined;
  }
}
