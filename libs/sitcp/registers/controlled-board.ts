import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs } from '../../base/clock.js';
import { reasonOf, SrodError } from '../../base/errors.js';
import { SerialQueue } from '../../base/serial-queue.js';
import { NoAnswer, RbcpClient } from '../rbcp/client.js';
import { type BoardPlan, gatesOf, type Step } from './board-plan.js';
import { agree, formatValue, readValue, type Register, type RegisterValue, writeValue } from './register.js';
import { type Override, type RegisterValues, valuesOf } from './values.js';

const EXPECT_POLL_MS = 20;

/** Does to one board what its plan says. Every failure names the link and the register. */
export class ControlledBoard {
  /** By name: what was last read from each register, or written to it. */
  readonly values = new Map<string, RegisterValue>();
  /** While set, a request that has had no answer since `sinceMs` is sent again if this says so. */
  isPatient?: (sinceMs: number) => boolean;
  private readonly client: RbcpClient;
  /** A register with a stride takes several requests, which another must not come between. */
  private readonly accesses = new SerialQueue();
  private isClosed = false;

  constructor(readonly plan: BoardPlan) {
    this.client = new RbcpClient(plan.rbcp);
  }

  read(register: Register): Promise<RegisterValue> {
    return this.access(`read ${register.name}`, async () => {
      const value = await readValue(this.client, register);
      this.noteRead(register, value);
      return value;
    });
  }

  write(register: Register, value: RegisterValue): Promise<void> {
    return this.access(`write ${typeof value === 'number' ? value : 'its block'} to ${register.name}`, async () => {
      this.values.delete(register.name);
      await writeValue(this.client, register, value);
      this.values.set(register.name, value);
    });
  }

  /** Runs the `configure` steps, and then loads every register that has a value. */
  async configure(override?: Override): Promise<void> {
    await this.take(this.plan.steps.configure);
    await this.load(valuesOf(this.plan.registers, override));
  }

  /** Writes the values, reads them back, and runs the `load` steps. */
  async load(values: RegisterValues): Promise<void> {
    for (const [register, value] of values) await this.set(register, value);
    await this.take(this.plan.steps.load);
  }

  /** Like `load`, but one register that reads back wrong does not leave the others as they were. */
  async restore(values: RegisterValues): Promise<void> {
    for (const [register, value] of values) await this.write(register, value);
    await this.take(this.plan.steps.load);
    for (const [register, value] of values) await this.readBack(register, value);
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
    for (const { register, value } of gatesOf(this.plan)) await this.checkShut(register, value);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.accesses.run(() => this.client.close());
  }

  protected noteRead({ name }: Register, value: RegisterValue): void {
    this.values.set(name, value);
  }

  private async set(register: Register, value: RegisterValue): Promise<void> {
    await this.write(register, value);
    await this.readBack(register, value);
  }

  private async readBack(register: Register, value: RegisterValue): Promise<void> {
    const came = register.writeOnly ? value : await this.read(register);
    if (agree(came, value, register.mask)) return;
    const advice =
      typeof value === 'number' ? ' If some bits are status, or it cannot be read, give it a mask or writeOnly.' : '';
    throw new SrodError(
      `${this.plan.link}: ${formatValue(value)} was written to ${register.name}, but it reads back ${formatValue(came)}.${advice}`,
    );
  }

  /** A register that cannot be read may give 0 or no answer, so neither shows an open gate. */
  private async checkShut(gate: Register, openValue: RegisterValue): Promise<void> {
    if (gate.writeOnly || openValue === 0 || !this.plan.registers.includes(gate)) return;
    const came = await this.read(gate).catch(() => undefined);
    if (came === openValue)
      throw new SrodError(`${this.plan.link}: ${gate.name} still reads ${formatValue(came)} after the stop steps.`);
  }

  private async takeOne(step: Step): Promise<void> {
    if (step.kind === 'wait') return sleep(step.ms);
    if (step.kind === 'write') return this.write(step.register, step.value);
    const { register, value, mask, timeoutMs } = step;
    for (const deadlineMs = monotonicMs() + timeoutMs; ; await sleep(EXPECT_POLL_MS)) {
      // A board that is being reset may not answer for a while.
      const came = await this.read(register).catch((error: Error) => error);
      if (!(came instanceof Error) && agree(came, value, mask)) return;
      if (monotonicMs() < deadlineMs) continue;
      const expected = `${formatValue(value)}${mask === undefined ? '' : ` under the mask 0x${mask.toString(16)}`}`;
      if (came instanceof Error) throw new SrodError(`${came.message} ${expected} was expected.`);
      throw new SrodError(
        `${this.plan.link}: expected ${expected} in ${register.name} within ${timeoutMs} ms, but it reads ${formatValue(came)}.`,
      );
    }
  }

  private access<Result>(what: string, work: () => Promise<Result>): Promise<Result> {
    const persist = async (): Promise<Result> => {
      for (const sinceMs = monotonicMs(); !this.isClosed;) {
        try {
          return await work();
        } catch (error) {
          if (!(error instanceof NoAnswer && this.isPatient?.(sinceMs))) throw error;
        }
      }
      throw new Error('The board is no longer configured.');
    };
    return this.accesses.run(persist).catch((cause: unknown) => {
      throw new SrodError(`${this.plan.link}: cannot ${what}. ${reasonOf(cause)}`, { cause });
    });
  }
}
