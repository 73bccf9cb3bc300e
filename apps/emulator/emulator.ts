import { monotonicMs, nap } from '../../libs/base/clock.js';
import { TruthWriter } from './check/truth-log.js';
import { Crate } from './crate.js';
import { parseFault } from './faults/fault-plan.js';
import { type ModelMaker, modelMakerOf } from './models.js';
import { type Adjustment, checkSettings, type CrateSpec, type EmulatorSettings } from './settings.js';
import { BURST_CAPACITY, TriggerBurst, TriggerSource } from './trigger-source.js';

/** For each crate: a write costs more than the frames in it, so with more boards each is written to less often. */
const TICK_MS = 1;
const PUNCTUAL_NAP_MS = 0.3;
/** A burst is kept to about this much for each board, whatever the occupancy. */
const BURST_BYTES = 1 << 18;
/** An emulator that is further behind than this gives up on those triggers, and counts them. */
const MAX_LAG_MS = 250;

export interface EmulatorStats {
  rateHz: number;
  occupancy: number;
  /** Accepted and vetoed together, from the first release of busy on. */
  offered: number;
  accepted: number;
  /** By the busy line, by a board's full FIFO, or because the emulator itself could not keep up. */
  vetoed: { busy: number; fifo: number; emulator: number };
  sentBytes: number;
  padWords: number;
  faultsInjected: number;
}

/** One trigger source, and the crates that it drives. Their busy lines are ORed. */
export class Emulator {
  /** Whether it spends CPU time on being less late than a timer is, as a measurement of latency wants. */
  isPunctual = false;
  private readonly settings: EmulatorSettings;
  private readonly crates: Crate[];
  private readonly burst = new TriggerBurst();
  private readonly truth?: TruthWriter;
  private readonly vetoed = { busy: 0, fifo: 0, emulator: 0 };
  private source?: TriggerSource;
  private timer?: NodeJS.Timeout;
  private isTriggering = false;
  private isClosed = false;

  private constructor(specs: CrateSpec[], makers: ModelMaker[], settings: EmulatorSettings, truthDescriptor?: number) {
    checkSettings(settings);
    this.settings = { ...settings };
    this.crates = specs.map((spec, index) => new Crate(spec, makers[index], this.settings));
    if (truthDescriptor !== undefined) this.truth = new TruthWriter(truthDescriptor, specs.length);
    for (const fault of settings.faults) this.inject(fault);
  }

  /** With `truthDescriptor`, it records what it sends in that ring file. */
  static async create(specs: CrateSpec[], settings: EmulatorSettings, truthDescriptor?: number): Promise<Emulator> {
    return new Emulator(specs, await Promise.all(specs.map(modelMakerOf)), settings, truthDescriptor);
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
    const boards = this.crates.flatMap(({ boards }) => boards);
    const fault = parseFault(
      text,
      boards.map(({ config }) => config),
    );
    boards.find(({ config }) => config.name === fault.link)?.inject(fault);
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

  /** Between runs: the triggers begin again from the seed, and the counts from 0. */
  rewind(): void {
    this.source = undefined;
    Object.assign(this.vetoed, { busy: 0, fifo: 0, emulator: 0 });
    for (const { boards } of this.crates) for (const { port } of boards) port.sentBytes = port.padWords = 0;
  }

  stats(): EmulatorStats {
    const { vetoed, settings } = this;
    const boards = this.crates.flatMap(({ boards }) => boards);
    const accepted = this.source?.accepted ?? 0;
    return {
      rateHz: settings.rateHz,
      occupancy: settings.occupancy,
      offered: accepted + vetoed.busy + vetoed.fifo + vetoed.emulator,
      accepted,
      vetoed: { ...vetoed },
      sentBytes: boards.reduce((sum, { port }) => sum + port.sentBytes, 0),
      padWords: boards.reduce((sum, { port }) => sum + port.padWords, 0),
      faultsInjected: boards.reduce((sum, { faults }) => sum + faults.injected, 0),
    };
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.timer);
    for (const { boards } of this.crates) for (const board of boards) board.close();
  }

  private readonly tick = (): void => {
    if (this.isClosed) return;
    const nowMs = monotonicMs();
    const wasTriggering = this.isTriggering;
    const isTriggering = (this.isTriggering = this.trigger(nowMs));
    const isBehind = isTriggering && (this.source as TriggerSource).nextTriggerMs <= nowMs;
    // The boards live in trigger time, so a hiccup of this process neither pads nor flushes a segment.
    const boardTimeMs = isBehind ? this.burst.timesMs[this.burst.length - 1] : nowMs;
    const padding = this.settings.padding && isTriggering && wasTriggering ? 'on' : 'off';
    for (const { boards } of this.crates) for (const { port } of boards) port.transmit(boardTimeMs, padding);
    const naps = this.isPunctual && isTriggering && !isBehind;
    if (naps) nap(PUNCTUAL_NAP_MS);
    if (naps || isBehind) setImmediate(this.tick);
    else this.timer = setTimeout(this.tick, TICK_MS * this.crates.length);
  };

  /** Accepts or vetoes the triggers that are due. Returns whether any could be accepted. */
  private trigger(nowMs: number): boolean {
    const { settings, crates, vetoed } = this;
    const isBusy = crates.filter((crate) => crate.isBusy(nowMs)).length > 0;
    if (isBusy && !this.source) return false;
    const source = (this.source ??= new TriggerSource(settings, nowMs));
    const left = (settings.triggerLimit || Infinity) - source.accepted;
    if (left === 0) return false;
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
    const fitting = Math.ceil((4 * BURST_BYTES) / crates[0].model.maxFrameBytes);
    source.accept(this.burst, nowMs, Math.min(left, fitting, BURST_CAPACITY));
    if (this.burst.length > 0) this.writeBurst();
    return true;
  }

  private writeBurst(): void {
    const { burst, truth } = this;
    truth?.begin(burst, this.settings.occupancy);
    for (const [crate, { boards }] of this.crates.entries()) {
      for (const board of boards)
        board.write(burst, (index, link, effect) => effect && truth?.noteEffect(crate, index, link, effect));
    }
    truth?.publish();
  }
}
