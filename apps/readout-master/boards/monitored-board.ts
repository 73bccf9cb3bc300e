import { reasonOf } from '../../../libs/base/errors.js';
import type { LinkStatus, WatchedRegister } from '../../../libs/run-control/status.js';
import type { Log } from '../../../libs/runtime/log/log.js';
import type { BoardPlan } from '../../../libs/sitcp/registers/board-plan.js';
import { formatValue, type Register } from '../../../libs/sitcp/registers/register.js';
import type { ReplacedValues } from '../../../libs/sitcp/registers/setting.js';
import { ControlledBoard } from '../../../libs/sitcp/registers/controlled-board.js';

/** A board's state in the master: whether it is started, which register a run has changed, and any problem. */
export class MonitoredBoard extends ControlledBoard {
  isStarted = false;
  /** The register that the run has changed, with its old and new values, until it is put back. */
  replaced?: ReplacedValues & { setTo: number };
  /** Why the board's steps failed, until they next succeed. */
  stepProblem?: string;
  private watchProblem?: string;
  private readonly watchedValues = new Map<Register, number>();
  private readonly drifted = new Set<Register>();
  /** Odd while registers are being written. A watch discards any reading that overlaps a change. */
  private changes = 0;

  constructor(
    plan: BoardPlan,
    private readonly log: Log,
  ) {
    super(plan);
  }

  get status(): Pick<LinkStatus, 'watched' | 'registerProblem'> {
    const watched = [...this.watchedValues].map(([register, raw]): WatchedRegister => {
      const { name, scale = 1, unit } = register;
      return { name, value: Number((raw * scale).toPrecision(15)), unit, raw, expected: this.expectedOf(register) };
    });
    return { watched, registerProblem: this.stepProblem ?? this.watchProblem };
  }

  /** The register values by name, for the run's record. */
  get namedValues(): Record<string, number> {
    return Object.fromEntries(
      this.plan.registers.flatMap(({ name }) =>
        this.values.has(name) ? [[name, this.values.get(name) as number]] : [],
      ),
    );
  }

  /** Configures the board, and applies the current run's register setting again, if there is one. */
  override configure(): Promise<void> {
    return this.change(async () => {
      await super.configure();
      if (this.replaced) await this.set(this.replaced.register, this.replaced.setTo);
      this.stepProblem = undefined;
    });
  }

  /** Reads every register that has a value or is watched, since someone may have changed it. */
  async readAll(): Promise<void> {
    for (const register of this.plan.registers)
      if (register.watch || this.expectedOf(register) !== undefined)
        this.noteValue(register, await this.read(register));
  }

  /** Sets a register for this run. `beforeWrite` is called once `replaced` has the old value. */
  replace(register: Register, setTo: number, beforeWrite: () => Promise<void>): Promise<void> {
    return this.change(async () => {
      this.replaced = { link: this.plan.link, register, value: await this.read(register), setTo };
      await beforeWrite();
      await this.set(register, setTo);
    });
  }

  async putBack(): Promise<void> {
    const { replaced } = this;
    if (!replaced) return;
    await this.change(() => this.set(replaced.register, replaced.value));
    this.replaced = undefined;
    this.noteValue(replaced.register, replaced.value);
  }

  async watch(): Promise<void> {
    const { changes } = this;
    const isUndisturbed = (): boolean => changes % 2 === 0 && changes === this.changes;
    try {
      for (const register of this.plan.registers.filter(({ watch }) => watch)) {
        const value = isUndisturbed() ? await this.read(register) : NaN;
        if (isUndisturbed()) this.noteValue(register, value);
      }
      this.watchProblem = undefined;
    } catch (error) {
      if (!isUndisturbed()) return;
      if (!this.watchProblem) this.log.write('WARNING', 'registerFailed', reasonOf(error), this.plan.link);
      this.watchProblem = reasonOf(error);
      this.watchedValues.clear();
    }
  }

  override close(): Promise<void> {
    this.changes++;
    return super.close();
  }

  private expectedOf(register: Register): number | undefined {
    return this.replaced?.register === register ? this.replaced.setTo : register.value;
  }

  private noteValue(register: Register, value: number): void {
    const [{ link }, expected = value] = [this.plan, this.expectedOf(register)];
    if (register.watch) this.watchedValues.set(register, value);
    if (value === expected) return void this.drifted.delete(register);
    const text = `${link}: ${register.name} reads ${formatValue(value)}, and should be ${formatValue(expected)}.`;
    if (!this.drifted.has(register))
      this.log.write('WARNING', 'registerChanged', `${text} \`srod ctl setup\` sets it again.`, link);
    this.drifted.add(register);
  }

  private async change(work: () => Promise<void>): Promise<void> {
    this.changes++;
    await work().finally(() => this.changes++);
  }
}
