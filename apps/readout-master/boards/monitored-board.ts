import { reasonOf } from '../../../libs/base/errors.js';
import type { LinkStatus, WatchedRegister } from '../../../libs/run-control/status.js';
import type { LinkCounts } from '../../../libs/run-record/run-summary.js';
import type { Log } from '../../../libs/runtime/log/log.js';
import { type BoardPlan, gatesOf } from '../../../libs/sitcp/registers/board-plan.js';
import { ControlledBoard } from '../../../libs/sitcp/registers/controlled-board.js';
import {
  agree,
  formatValue,
  masked,
  type Register,
  type RegisterValue,
} from '../../../libs/sitcp/registers/register.js';
import type { ReplacedValues } from '../../../libs/sitcp/registers/setting.js';
import { changesFor, type Override, type RegisterValues, valuesOf } from '../../../libs/sitcp/registers/values.js';

/** Hears of a register that has changed, other than by a step or a run's setting. */
export type ChangeListener = (link: string, register: string, from: RegisterValue | null, to: RegisterValue) => void;

function isZero(value: RegisterValue, mask: number | undefined): boolean {
  return !/[^0]/.test(String(masked(value, mask)));
}

/** A board's state in the master: whether it is started, which registers a run has changed, and any problem. */
export class MonitoredBoard extends ControlledBoard {
  /** False for one that was removed at CONFIGURE, until it is set up. */
  isConfigured = false;
  isStarted = false;
  /** Why the board's steps failed, until they next succeed. */
  stepProblem?: string;
  /** Set if its last stop steps failed. */
  mayBeOpen = false;
  /** The run's setting and the values from before it, until they are put back. */
  private setting?: { override: Override; before: RegisterValues };
  /** What the registers with a value should have, under any setting. */
  private expected: RegisterValues;
  private watchProblem?: string;
  private readonly watchedValues = new Map<Register, number>();
  /** By name: what was last written to each register, whatever has been read from it since. */
  private readonly written = new Map<string, RegisterValue>();
  private readonly drifted = new Set<Register>();
  /** Odd while registers are being written. A watch discards any reading that overlaps a change. */
  private changes = 0;

  constructor(
    plan: BoardPlan,
    private readonly log: Log,
    private readonly onChange: ChangeListener,
  ) {
    super(plan);
    this.expected = valuesOf(plan.registers);
  }

  get status(): Pick<LinkStatus, 'watched' | 'registerProblem'> {
    const watched = [...this.watchedValues].map(([register, raw]): WatchedRegister => {
      const { name, scale = 1, unit, mask } = register;
      const wanted = this.expected.get(register) as number | undefined;
      const expected = wanted !== undefined && agree(raw, wanted, mask) ? raw : wanted;
      return { name, value: Number((raw * scale).toPrecision(15)), unit, raw, expected };
    });
    return { watched, registerProblem: this.stepProblem ?? this.watchProblem };
  }

  /** The register values by name, for the run's record. */
  get namedValues(): LinkCounts['registers'] {
    const shown = this.plan.registers.filter((register) => register.writeOnly || this.recorded.includes(register));
    const known = shown.filter(({ name }) => this.values.has(name));
    return Object.fromEntries(known.map(({ name }) => [name, this.values.get(name) as RegisterValue]));
  }

  /** Whether a register that was set has since read 0, as it does at power-up. */
  get hasLostValue(): boolean {
    return [...this.expected.keys()].some(({ name, mask }) => {
      const [written, read] = [this.written.get(name), this.values.get(name)];
      return written !== undefined && read !== undefined && !isZero(written, mask) && isZero(read, mask);
    });
  }

  get replaced(): ReplacedValues | undefined {
    return this.setting && { link: this.plan.link, values: [...this.setting.before] };
  }

  /** Configures the board, with the current run's setting if there is one. */
  override configure(): Promise<void> {
    return this.change(async () => {
      this.stepProblem = undefined;
      const before = new Map(this.values);
      await super.configure(this.setting?.override).catch((error: unknown) => {
        this.stepProblem = reasonOf(error);
        throw error;
      });
      for (const [{ name, mask }, to] of this.expected) {
        const from = before.get(name) ?? to;
        if (!agree(from, to, mask)) this.onChange(this.plan.link, name, from, to);
      }
    });
  }

  override async write(register: Register, value: RegisterValue): Promise<void> {
    await super.write(register, value);
    this.written.set(register.name, value);
  }

  /** Reads every register that has a value or is watched, since someone may have changed it. */
  async readAll(): Promise<void> {
    for (const register of this.recorded) if (!register.writeOnly) this.noteValue(register, await this.read(register));
  }

  /**
   * Whether a board that has come back may have lost its settings. It has not if what was written to it is still there,
   * and some of that is other than 0, which a register has at power-up.
   */
  async seemsWiped(): Promise<boolean> {
    const kept = [...this.expected.keys(), ...gatesOf(this.plan).map(({ register }) => register)];
    let [isAnyShown, isAnyLost] = [false, false];
    for (const register of kept) {
      const written = this.written.get(register.name);
      if (written === undefined || register.writeOnly) continue;
      if (!agree(await this.read(register), written, register.mask)) isAnyLost = true;
      isAnyShown ||= !isZero(written, register.mask);
    }
    return isAnyLost || !isAnyShown;
  }

  /** Sets a register for this run, and those that follow it. `beforeWrite` is called once `replaced` has the old values. */
  replace(override: Override, beforeWrite: () => Promise<void>): Promise<void> {
    return this.change(async () => {
      const changes = changesFor(this.plan.link, this.plan.registers, override);
      const before: RegisterValues = new Map();
      for (const register of changes.keys()) {
        // What it reads may have status bits, so its configured value is the better one to go back to.
        const value =
          this.expected.get(register) ??
          (register.writeOnly ? undefined : masked(await this.read(register), register.mask));
        if (value !== undefined) before.set(register, value);
      }
      this.setting = { override, before };
      this.expected = valuesOf(this.plan.registers, override);
      await beforeWrite();
      await this.load(changes);
    });
  }

  async putBack(): Promise<void> {
    const { setting } = this;
    if (!setting) return;
    await this.change(() => this.restore(setting.before));
    this.setting = undefined;
    this.expected = valuesOf(this.plan.registers);
    for (const [register, value] of setting.before) this.noteValue(register, value);
  }

  /** Another program has written this, so it is known even of a register that cannot be read. */
  noteWritten(name: string, value: RegisterValue): void {
    const before = this.values.get(name) ?? null;
    // A raw address may be a strobe, whose every write counts.
    if (before !== value || name.startsWith('0x')) this.onChange(this.plan.link, name, before, value);
    for (const known of [this.values, this.written]) known.set(name, value);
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

  protected override noteRead(register: Register, value: RegisterValue): void {
    const { name, mask, unit, scale } = register;
    const before = this.values.get(name) ?? value;
    const isMeasurement = !this.expected.has(register) && (unit ?? scale) !== undefined;
    if (!agree(value, before, mask) && !isMeasurement && this.recorded.includes(register))
      this.onChange(this.plan.link, name, before, value);
    super.noteRead(register, value);
  }

  private get recorded(): Register[] {
    return this.plan.registers.filter((register) => register.watch || this.expected.has(register));
  }

  private noteValue(register: Register, value: RegisterValue): void {
    const [{ link }, expected = value] = [this.plan, this.expected.get(register)];
    if (register.watch) this.watchedValues.set(register, value as number);
    if (agree(value, expected, register.mask)) return void this.drifted.delete(register);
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
