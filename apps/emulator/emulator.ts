import { monotonicMs, nap } from '../../libs/base/clock.js';
import type { Board } from './boards/board.js';
import { TruthLayout, TruthWriter } from './check/truth-log.js';
import { Crate } from './crate.js';
import { parseFault } from './faults/fault-plan.js';
import { type EmulatedCrate, emulatedCrateOf } from './emulated-crate.js';
import { type Adjustment, checkSettings, type CrateSpec, type EmulatorSettings } from './settings.js';
import { BURST_CAPACITY, type Ecrs, TriggerBurst, TriggerSource } from './trigger-source.js';
import type { UserLogic } from './boards/user-logic.js';

/** The tick, per crate: a write costs more than the frames in it, so with more boards each is written to less often. */
const TICK_MS = 1;
const PUNCTUAL_NAP_MS = 0.3;
/** A burst is kept to about this much for each board, whatever the occupancy. */
const BURST_BYTES = 1 << 18;
/** An emulator that is further behind than this gives up on those triggers, and counts them. */
const MAX_LAG_MS = 250;

export interface EmulatorStats {
  rateHz: number;
  occupancy: number;
  /** Accepted and vetoed triggers together, from the first release of busy on. */
  offered: number;
  accepted: number;
  /** Triggers vetoed by the busy line, by a board's full FIFO, or because the emulator could not keep up. */
  vetoed: { busy: number; fifo: number; emulator: number };
  sentBytes: number;
  padWords: number;
  faultsInjected: number;
  /** By link: the value that a scan should find for a register, such as `depth`. */
  hiddenValues: Record<string, Record<string, number>>;
}

function ecrsFor(crates: EmulatedCrate[]): Ecrs {
  const withoutTtc = crates.filter(({ hasTtc }) => !hasTtc);
  if (withoutTtc.length === 0) return 'all';
  return withoutTtc.every(({ player }) => player.isLhcBoard) ? 'plain' : 'none';
}

/** One trigger source, and the crates that it drives. Their busy lines are ORed. */
export class Emulator {
  /** Whether to spend CPU time on sending more punctually than timers allow, for latency measurements. */
  isPunctual = false;
  private readonly settings: EmulatorSettings;
  private readonly crates: Crate[];
  private readonly boards: Board[];
  private readonly gated: UserLogic[];
  private readonly ecrs: Ecrs;
  private readonly burst = new TriggerBurst();
  private readonly truth?: TruthWriter;
  private readonly vetoed = { busy: 0, fifo: 0, emulator: 0 };
  private source?: TriggerSource;
  private acceptedBefore = 0;
  private timer?: NodeJS.Timeout;
  private isTriggering = false;
  private wereAllOpen = false;
  private isClosed = false;

  private constructor(played: EmulatedCrate[], settings: EmulatorSettings, truthDescriptor?: number) {
    checkSettings(settings);
    this.settings = { ...settings };
    this.crates = played.map((crate) => new Crate(crate, this.settings, (board) => this.resetCountersOf(board)));
    this.boards = this.crates.flatMap(({ boards }) => boards);
    this.gated = this.boards.map(({ logic }) => logic).filter(({ hasGate }) => hasGate);
    this.ecrs = ecrsFor(played);
    if (truthDescriptor !== undefined)
      this.truth = new TruthWriter(truthDescriptor, new TruthLayout(played.map(({ spec }) => spec)));
    for (const fault of settings.faults) this.inject(fault);
  }

  /** With `truthDescriptor`, it records what it sends in that ring file. */
  static async create(specs: CrateSpec[], settings: EmulatorSettings, truthDescriptor?: number): Promise<Emulator> {
    return new Emulator(await Promise.all(specs.map(emulatedCrateOf)), settings, truthDescriptor);
  }

  /** Opens all ports, and resolves to the crates with the ports that they got. */
  async start(): Promise<CrateSpec[]> {
    const specs: CrateSpec[] = [];
    try {
      for (const crate of this.crates) specs.push(await crate.listen());
    } catch (error) {
      this.close();
      throw error;
    }
    this.tick();
    return specs;
  }

  inject(text: string): void {
    const fault = parseFault(text, new Map(this.boards.map(({ config, played }) => [config.name, played])));
    this.boards.find(({ config }) => config.name === fault.link)?.inject(fault);
  }

  adjust(change: Adjustment): void {
    const {
      rateHz = this.settings.rateHz,
      occupancy = this.settings.occupancy,
      padding = this.settings.padding,
    } = change;
    checkSettings({ ...this.settings, rateHz, occupancy });
    const isOtherOccupancy = occupancy !== this.settings.occupancy;
    Object.assign(this.settings, { rateHz, occupancy, padding });
    if (isOtherOccupancy) for (const crate of this.crates) crate.remodel();
    this.source?.replan(monotonicMs());
  }

  /** Between runs: the triggers begin again from the seed, and the boards count them from 0. */
  resetCounters(): void {
    this.resetTriggerNumber();
    for (const { faults } of this.boards) faults.resetCounters();
  }

  /** Like `resetCounters`, but also resets the statistics. */
  rewind(): void {
    this.resetCounters();
    this.acceptedBefore = 0;
    Object.assign(this.vetoed, { busy: 0, fifo: 0, emulator: 0 });
    for (const { port, faults } of this.boards) {
      port.sentBytes = port.padWords = 0;
      faults.rewind();
    }
  }

  stats(): EmulatorStats {
    const { vetoed, settings, boards } = this;
    const accepted = this.acceptedBefore + (this.source?.accepted ?? 0);
    return {
      rateHz: settings.rateHz,
      occupancy: settings.occupancy,
      offered: accepted + vetoed.busy + vetoed.fifo + vetoed.emulator,
      accepted,
      vetoed: { ...vetoed },
      sentBytes: boards.reduce((sum, { port }) => sum + port.sentBytes, 0),
      padWords: boards.reduce((sum, { port }) => sum + port.padWords, 0),
      faultsInjected: boards.reduce((sum, { faults }) => sum + faults.injected, 0),
      hiddenValues: Object.fromEntries(this.crates.flatMap(({ hiddenValues }) => [...hiddenValues])),
    };
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.timer);
    for (const board of this.boards) board.close();
  }

  private readonly tick = (): void => {
    if (this.isClosed) return;
    const nowMs = monotonicMs();
    const wasTriggering = this.isTriggering;
    const isTriggering = (this.isTriggering = this.trigger(nowMs));
    const isBehind = isTriggering && (this.source as TriggerSource).nextTriggerMs <= nowMs;
    // The boards live in trigger time, so a hiccup of this process neither pads nor flushes a segment.
    const boardTimeMs = isBehind ? this.burst.timesMs[this.burst.length - 1] : nowMs;
    const mayPad = this.settings.padding && isTriggering && wasTriggering;
    for (const crate of this.crates) crate.transmit(boardTimeMs, mayPad);
    const naps = this.isPunctual && isTriggering && !isBehind;
    if (naps) nap(PUNCTUAL_NAP_MS);
    if (naps || isBehind) setImmediate(this.tick);
    else this.timer = setTimeout(this.tick, TICK_MS * this.crates.length);
  };

  /** Triggers follow their source's gates. With no source, they begin once all gates are open and last while any is. */
  private areGatesShut(): boolean {
    const sources = this.gated.filter(({ isTriggerSource }) => isTriggerSource);
    if (sources.length > 0) return !sources.every(({ isOpen }) => isOpen);
    const open = this.gated.filter(({ isOpen }) => isOpen).length;
    this.wereAllOpen = open === this.gated.length || (this.wereAllOpen && open > 0);
    return !this.wereAllOpen;
  }

  /** Resets a board's counters, and the trigger number too if the board is the source or all gates are shut. */
  private resetCountersOf({ logic, faults }: Board): void {
    const isAllShut =
      this.gated.length > 0 && this.gated.every(({ isOpen, isTriggerSource }) => !isOpen && !isTriggerSource);
    if (logic.isTriggerSource || isAllShut) this.resetTriggerNumber();
    faults.resetCounters(this.source?.accepted);
  }

  /** Restarts the trigger number. Boards that are not reset go on counting their frames. */
  private resetTriggerNumber(): void {
    const accepted = this.source?.accepted ?? 0;
    for (const { faults } of this.boards) faults.missTriggers(-accepted);
    this.acceptedBefore += accepted;
    this.source = undefined;
  }

  /** Accepts or vetoes the triggers that are due. Returns whether any could be accepted. */
  private trigger(nowMs: number): boolean {
    const { settings, crates, vetoed } = this;
    const isBusy = crates.filter((crate) => crate.isBusy(nowMs)).length > 0 || this.areGatesShut();
    if (isBusy && !this.source) return false;
    const source = (this.source ??= new TriggerSource(settings, nowMs, this.ecrs));
    const left = (settings.triggerLimit || Infinity) - source.accepted;
    if (left === 0 || this.boards.every(({ recording }) => recording?.isOver)) return false;
    const cause = isBusy
      ? 'busy'
      : crates.some((crate) => crate.hasFullFifo)
        ? 'fifo'
        : this.truth?.hasRoom === false && 'emulator';
    if (cause) {
      vetoed[cause] += source.veto(nowMs);
      return false;
    }
    vetoed.emulator += source.veto(nowMs - MAX_LAG_MS);
    const fitting = Math.ceil((4 * BURST_BYTES) / Math.max(...crates.map(({ model }) => model.maxFrameBytes)));
    source.accept(this.burst, nowMs, Math.min(left, fitting, BURST_CAPACITY));
    if (this.burst.length > 0) this.writeBurst();
    return true;
  }

  private writeBurst(): void {
    const { burst, truth } = this;
    truth?.begin(burst, this.settings.occupancy);
    for (const [crate, { boards }] of this.crates.entries()) {
      for (const board of boards)
        board.write(burst, (index, position, effect) => effect && truth?.noteEffect(crate, index, position, effect));
    }
    truth?.publish();
  }
}
