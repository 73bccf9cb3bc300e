import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs } from '../../base/clock.js';
import { reasonOf, SrodError } from '../../base/errors.js';
import { SerialQueue } from '../../base/serial-queue.js';
import { RbcpClient } from '../rbcp/client.js';
import type { BoardPlan, Step } from './board-plan.js';
import { checkFit, formatValue, masked, readRegister, type Register, writeRegister } from './register.js';

const EXPECT_POLL_MS = 20;

/** Does to one board what its plan says. Every failure names the link and the register. */
export class ControlledBoard {
  /** By name: what was last read from each register. */
  readonly values = new Map<string, number>();
  private readonly client: RbcpClient;
  /** A register with a stride takes several requests, which another must not come between. */
  private readonly accesses = new SerialQueue();
  private isClosed = false;

  constructor(readonly plan: BoardPlan) {
    this.client = new RbcpClient(plan.rbcp);
  }

  async read(register: Register): Promise<number> {
    const value = await this.access(`read ${register.name}`, () => readRegister(this.client, register));
    this.values.set(register.name, value);
    return value;
  }

  async write(register: Register, value: number): Promise<void> {
    checkFit(this.plan.link, register, value);
    await this.access(`write ${value} to ${register.name}`, () => writeRegister(this.client, register, value));
  }

  /** Writes, and reads back. */
  async set(register: Register, value: number): Promise<void> {
    await this.write(register, value);
    const readBack = await this.read(register);
    if (readBack === value) return;
    const { link } = this.plan;
    throw new SrodError(
      `${link}: ${formatValue(value)} was written to ${register.name}, but it reads back ${formatValue(readBack)}.`,
    );
  }

  /** Runs the `configure` steps, and then writes every register that has a value. */
  async configure(): Promise<void> {
    await this.take(this.plan.steps.configure);
    for (const register of this.plan.registers)
      if (register.value !== undefined) await this.set(register, register.value);
  }

  async take(steps: readonly Step[]): Promise<void> {
    for (const step of steps) await this.takeOne(step);
  }

  /** Runs the `stop` steps. After one has failed, the later writes are still made, since any may shut a gate. */
  async stop(): Promise<void> {
    let failure: Error | undefined;
    for (const step of this.plan.steps.stop)
      if (!failure || step.kind === 'write') await this.takeOne(step).catch((error: Error) => (failure ??= error));
    if (failure) throw failure;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.accesses.run(() => this.client.close());
  }

  private async takeOne(step: Step): Promise<void> {
    if (step.kind === 'wait') return sleep(step.ms);
    if (step.kind === 'write') return this.write(step.register, step.value);
    const { register, value, mask, timeoutMs } = step;
    for (const deadlineMs = monotonicMs() + timeoutMs; ; await sleep(EXPECT_POLL_MS)) {
      // A board that is being reset may not answer for a while.
      const came = await this.read(register).catch((error: Error) => error);
      if (typeof came === 'number' && masked(came, mask) === value) return;
      if (monotonicMs() < deadlineMs) continue;
      const expected = `${formatValue(value)}${mask === undefined ? '' : ` under the mask 0x${mask.toString(16)}`}`;
      if (typeof came !== 'number') throw new SrodError(`${came.message} ${expected} was expected.`);
      throw new SrodError(
        `${this.plan.link}: expected ${expected} in ${register.name} within ${timeoutMs} ms, but it reads ${formatValue(came)}.`,
      );
    }
  }

  private access<Result>(what: string, work: () => Promise<Result>): Promise<Result> {
    return this.accesses
      .run(() => (this.isClosed ? Promise.reject(new Error('The board is no longer configured.')) : work()))
      .catch((cause: unknown) => {
        throw new SrodError(`${this.plan.link}: cannot ${what}. ${reasonOf(cause)}`, { cause });
      });
  }
}
