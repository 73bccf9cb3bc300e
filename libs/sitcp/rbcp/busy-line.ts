import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs, waitUntil } from '../../base/clock.js';
import { reasonOf } from '../../base/errors.js';
import type { Endpoint } from '../../base/network/net.js';
import { masked, readRegister, writeValue } from '../registers/register.js';
import { BoardLocks } from './board-locks.js';
import { RbcpClient } from './client.js';

const RETRY_MS = 10;
const LONGEST_RETRY_MS = 160;
const FAILURE_AFTER_MS = 1000;
/** The value is written again this often, so that a board that was reset or has died does not go unnoticed. */
const REFRESH_MS = 1000;

export interface BusyLineAddress extends Endpoint {
  address: number;
  bytes?: number;
  stride?: number;
  bit?: number;
  activeLow?: boolean;
}

/** Whether a value of the line's register means busy. */
export function meansBusy({ bit = 0, activeLow = false }: BusyLineAddress, value: number): boolean {
  return (masked(value, 2 ** bit) !== 0) !== activeLow;
}

/** A bit is written only when it has to change, so that what others write beside it is hardly ever undone. */
async function drive(client: RbcpClient, line: BusyLineAddress, isBusy: boolean): Promise<void> {
  const { bytes = 1, bit, activeLow = false } = line;
  const [place, isSet] = [{ ...line, bytes }, isBusy !== activeLow];
  if (bit === undefined) return writeValue(client, place, Number(isSet));
  const value = await readRegister(client, place);
  if (meansBusy(line, value) !== isBusy) await writeValue(client, place, value + (isSet ? 1 : -1) * 2 ** bit);
}

/** The register on the TTC board that stops the triggers. The newest value is sent until the board acknowledges it. */
export class BusyLine {
  /** Why the line does not work, while it does not. */
  failure?: string;
  private readonly client: RbcpClient;
  private readonly patience = { timeoutMs: RETRY_MS, attempts: 1 };
  private readonly refresher = setInterval(() => void this.send(), REFRESH_MS);
  private wanted = true;
  private acknowledged?: boolean;
  private isSending = false;
  private isClosed = false;

  constructor(
    private readonly line: BusyLineAddress,
    private readonly onHealthChange: (failure: string | undefined) => void = () => undefined,
  ) {
    this.client = new RbcpClient(line, this.patience);
    void this.send();
  }

  set(isBusy: boolean): void {
    if (isBusy === this.wanted) return;
    this.wanted = isBusy;
    this.acknowledged = undefined;
    void this.send();
  }

  /** Resolves to whether the board acknowledged the newest value in time. */
  settled(timeoutMs: number): Promise<boolean> {
    return waitUntil(() => this.acknowledged === this.wanted, timeoutMs, 1);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearInterval(this.refresher);
    await this.client.close();
  }

  private async send(): Promise<void> {
    if (this.isSending) return;
    this.isSending = true;
    this.patience.timeoutMs = RETRY_MS;
    let lastAnswerMs = monotonicMs();
    for (let isDone = false; !isDone && !this.isClosed;) {
      const value = this.wanted;
      const sentMs = monotonicMs();
      try {
        await drive(this.client, this.line, value);
        lastAnswerMs = monotonicMs();
        isDone = value === this.wanted;
        if (isDone) this.acknowledged = value;
        this.report(undefined);
      } catch (error) {
        if (monotonicMs() - lastAnswerMs >= FAILURE_AFTER_MS) this.report(reasonOf(error));
        this.patience.timeoutMs = Math.min(2 * this.patience.timeoutMs, LONGEST_RETRY_MS);
        // A bus error comes back at once, and must not be retried at full speed.
        if (monotonicMs() - sentMs < RETRY_MS / 2) await sleep(this.patience.timeoutMs);
      }
    }
    this.isSending = false;
  }

  private report(failure: string | undefined): void {
    const hasChanged = Boolean(failure) !== Boolean(this.failure);
    this.failure = failure;
    if (failure) this.acknowledged = undefined;
    if (hasChanged) this.onHealthChange(failure);
  }
}

/** Releases the busy of a segment that is out of the run. Throws if a cluster on this PC has locked the line. */
export async function releaseBusyLine(line: BusyLineAddress): Promise<void> {
  const claims = new BoardLocks(`process ${process.pid}`);
  const client = new RbcpClient(line);
  try {
    await claims.take([{ ...line, name: 'The busy line' }]);
    await drive(client, line, false);
  } finally {
    await client.close();
    claims.release();
  }
}
