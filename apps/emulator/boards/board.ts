import { monotonicMs } from '../../../libs/base/clock.js';
import { SrodError } from '../../../libs/base/errors.js';
import { listen } from '../../../libs/base/network/net.js';
import { Random } from '../../../libs/base/random.js';
import type { LinkConfig } from '../../../libs/schema/config.js';
import { blankTrigger } from '../../../libs/formats/trigger.js';
import { TtcFrame, writeTtcFrame } from '../../../libs/formats/frames/ttc-frame.js';
import type { CrateModel, FaultEffect, SentIds } from '../../../libs/front-ends/emulation/crate-model.js';
import type { EmulatedBoardTraits } from '../../../libs/front-ends/emulation/support.js';
import type { BoardPlan } from '../../../libs/sitcp/registers/board-plan.js';
import { CoreRegisters } from './core-registers.js';
import { DataPort } from './data-port.js';
import { FaultInjector } from '../faults/fault-injector.js';
import type { PlannedFault } from '../faults/fault-plan.js';
import { drawJunk } from '../faults/frame-damage.js';
import type { RecordingPlayer } from './recording.js';
import type { EmulatorSettings } from '../settings.js';
import { TriggerBurst } from '../trigger-source.js';
import { UserLogic } from './user-logic.js';

const STALE_L1IDS = [70, 71, 72];

/** Stands for the TTC board where a board's position in its crate's model is expected. */
export const TTC = -1;

export interface EmulatedBoardSetup {
  config: LinkConfig;
  /** The board's position in the crate's model, or `TTC`. */
  position: number;
  played: EmulatedBoardTraits;
  plan: BoardPlan;
  model(this: void): CrateModel;
  recording?: RecordingPlayer;
}

/** One emulated link, of the TTC board or of another. */
export class Board {
  readonly config: LinkConfig;
  readonly played: EmulatedBoardTraits;
  readonly registers: CoreRegisters;
  readonly logic: UserLogic;
  readonly port: DataPort;
  readonly faults: FaultInjector;
  readonly recording?: RecordingPlayer;
  readonly position: number;
  private readonly model: () => CrateModel;
  private readonly random: Random;
  /** The trigger that is being written, and its event's number. */
  private readonly trigger = blankTrigger();
  private event = 0;
  /** Triggers between two faults, with the ids that the board gives them. Their frames are written in one go. */
  private readonly stretch = new TriggerBurst();
  private scratch = Buffer.alloc(0);

  constructor(setup: EmulatedBoardSetup, settings: EmulatorSettings) {
    this.config = setup.config;
    this.played = setup.played;
    this.position = setup.position;
    this.model = setup.model;
    this.recording = setup.recording;
    this.registers = new CoreRegisters(this.config.name);
    this.logic = new UserLogic(setup.plan, this.registers);
    this.port = new DataPort(this.registers);
    this.random = new Random(settings.seed + 7919 * (this.position + 2));
    this.faults = new FaultInjector({
      port: this.port,
      random: this.random,
      board: setup.played,
      isTtc: this.position === TTC,
      isPulsed: settings.triggerMode === 'pulse',
      frameWith: (ids) => this.frameWith(ids),
    });
  }

  /** Resolves to the link with the ports that it got. */
  async listen(): Promise<LinkConfig> {
    const { host, name, rbcpPort } = this.config;
    const port = await listen(this.port.server, this.config, `The emulated ${name}`);
    this.registers.setAddress({ host, port });
    return {
      ...this.config,
      port,
      rbcpPort: rbcpPort === undefined ? undefined : await this.registers.listen({ host, port: rbcpPort }),
    };
  }

  inject(fault: PlannedFault): void {
    if (this.recording) throw new SrodError(`${fault.link} plays a recording byte for byte, so it takes no faults.`);
    if (fault.name === 'after-fin') this.port.ignoresFin = true;
    else if (fault.name === 'stale') this.port.onConnect = () => this.sendStaleData();
    else this.faults.add(fault);
  }

  /** Writes the frames of a burst, and calls `onEffect` for each that a fault has touched. */
  write(burst: TriggerBurst, onEffect: (index: number, position: number, effect: FaultEffect) => void): void {
    const { faults, position, stretch } = this;
    if (!this.logic.isOpen) return faults.missTriggers(burst.length);
    if (this.recording) return this.recording.trigger(burst.length);
    if (!faults.isActive(burst.firstEvent + burst.length, burst.timesMs[0])) return this.writeWhole(burst);
    for (let index = 0; index < burst.length; index++) {
      const timeMs = burst.timesMs[index];
      const fault = faults.takeFault(burst.firstEvent + index);
      const ids = { l1id: burst.extendedL1ids[index], bcid: burst.bcids[index], boardId: this.played.id };
      if (!fault && faults.sendsWholeFrames(timeMs)) {
        const sent = faults.falsify(ids);
        stretch.append(burst, index, sent);
        onEffect(index, position, faults.effectOf(sent, ids, timeMs));
      } else {
        this.endStretch();
        this.select(burst, index);
        onEffect(index, position, faults.send(fault, this.event, timeMs, ids));
      }
    }
    this.endStretch();
  }

  close(): void {
    this.port.close();
    this.registers.close();
    this.recording?.close();
  }

  private get maxFrameBytes(): number {
    return this.position === TTC ? TtcFrame.Bytes : this.model().maxFrameBytes;
  }

  private writeWhole(burst: TriggerBurst): void {
    const { port, position } = this;
    port.reserve(burst.length * this.maxFrameBytes);
    const end =
      position === TTC ? this.writeTtcFrames(burst) : this.model().writeFrames(position, burst, port.view, port.end);
    port.commit(end, burst.timesMs[burst.length - 1]);
  }

  private endStretch(): void {
    if (this.stretch.length > 0) this.writeWhole(this.stretch);
    this.stretch.length = 0;
  }

  private select(burst: TriggerBurst, index: number): void {
    const { trigger } = this;
    trigger.extendedL1id = burst.extendedL1ids[index];
    trigger.bcid = burst.bcids[index];
    trigger.orbit = burst.orbits[index];
    trigger.triggerType = burst.triggerTypes[index];
    this.event = burst.firstEvent + index;
  }

  private writeTtcFrames(burst: TriggerBurst): number {
    const { view } = this.port;
    let at = this.port.end;
    for (let index = 0; index < burst.length; index++) {
      this.select(burst, index);
      at = writeTtcFrame(view, at, this.trigger);
    }
    return at;
  }

  private frameWith(ids: SentIds): Buffer {
    if (this.scratch.length < this.maxFrameBytes) this.scratch = Buffer.alloc(this.maxFrameBytes);
    const view = new DataView(this.scratch.buffer);
    const sizeBytes =
      this.position === TTC
        ? writeTtcFrame(view, 0, { ...this.trigger, extendedL1id: ids.l1id, bcid: ids.bcid })
        : this.model().writeFrame(this.position, ids, this.event, view, 0);
    return this.scratch.subarray(0, sizeBytes);
  }

  private sendStaleData(): void {
    this.port.append(drawJunk(this.random), monotonicMs());
    for (const l1id of STALE_L1IDS) {
      this.port.append(
        this.frameWith({ l1id, bcid: 41 * l1id, boardId: this.played.id, missedTriggers: 0 }),
        monotonicMs(),
      );
    }
  }
}
