import { monotonicMs } from '../../libs/base/clock.js';
import { listen } from '../../libs/base/net.js';
import { Random } from '../../libs/base/random.js';
import type { LinkConfig } from '../../libs/config/schema.js';
import { blankTrigger } from '../../libs/formats/trigger.js';
import { TtcFrame, writeTtcFrame } from '../../libs/formats/ttc-frame.js';
import type { FrameIds } from '../../libs/front-ends/front-end.js';
import { CoreRegisters } from './core-registers.js';
import type { CrateModel } from './crate-model.js';
import { DataPort } from './data-port.js';
import { type Effect, FaultInjector } from './faults/fault-injector.js';
import type { PlannedFault } from './faults/fault-plan.js';
import { drawJunk } from './faults/frame-damage.js';
import type { EmulatorSettings } from './settings.js';
import type { TriggerBurst } from './trigger-source.js';

const STALE_L1IDS = [70, 71, 72];

/** One emulated board: link 0 is the TTC board, and link n + 1 is board n of the crate's model. */
export class Board {
  readonly registers: CoreRegisters;
  readonly port: DataPort;
  readonly faults: FaultInjector;
  private readonly random: Random;
  /** The trigger that is being written, and its event's number. */
  private readonly trigger = blankTrigger();
  private event = 0;
  private scratch = Buffer.alloc(0);

  constructor(
    readonly config: LinkConfig,
    readonly link: number,
    private readonly model: () => CrateModel,
    settings: EmulatorSettings,
  ) {
    this.registers = new CoreRegisters(config.name);
    this.port = new DataPort(this.registers);
    this.random = new Random(settings.seed + 7919 * (link + 1));
    const { port, random } = this;
    const isPulsed = settings.triggerMode === 'pulse';
    this.faults = new FaultInjector({
      port,
      random,
      isTtc: link === 0,
      isPulsed,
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
    if (fault.name === 'after-fin') this.port.ignoresFin = true;
    else if (fault.name === 'stale') this.port.onConnect = () => this.sendStaleData();
    else this.faults.add(fault);
  }

  /** Writes the frames of a burst, and tells of each that a fault has touched. */
  write(burst: TriggerBurst, onEffect: (index: number, link: number, effect: Effect) => void): void {
    const { port, link } = this;
    if (this.faults.isActive(burst.firstEvent + burst.length, burst.timesMs[0])) {
      for (let index = 0; index < burst.length; index++) {
        this.select(burst, index);
        const ids = {
          l1id: this.trigger.extendedL1id,
          bcid: this.trigger.bcid,
          boardId: this.config.slid ?? this.config.id ?? 0,
        };
        onEffect(index, link, this.faults.send(burst.firstEvent + index, burst.timesMs[index], ids));
      }
      return;
    }
    port.reserve(burst.length * this.maxFrameBytes);
    const end =
      link === 0 ? this.writeTtcFrames(burst) : this.model().writeFrames(link - 1, burst, port.view, port.end);
    port.commit(end, burst.timesMs[burst.length - 1]);
  }

  close(): void {
    this.port.close();
    this.registers.close();
  }

  private get maxFrameBytes(): number {
    return this.link === 0 ? TtcFrame.Bytes : this.model().maxFrameBytes;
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

  private frameWith(ids: FrameIds): Buffer {
    if (this.scratch.length < this.maxFrameBytes) this.scratch = Buffer.alloc(this.maxFrameBytes);
    const view = new DataView(this.scratch.buffer);
    const sizeBytes =
      this.link === 0
        ? writeTtcFrame(view, 0, { ...this.trigger, extendedL1id: ids.l1id, bcid: ids.bcid })
        : this.model().writeFrame(this.link - 1, ids, this.event, view, 0);
    return this.scratch.subarray(0, sizeBytes);
  }

  private sendStaleData(): void {
    this.port.append(drawJunk(this.random), monotonicMs());
    for (const l1id of STALE_L1IDS) {
      this.port.append(
        this.frameWith({ l1id, bcid: 41 * l1id, boardId: this.config.slid ?? this.config.id ?? 0 }),
        monotonicMs(),
      );
    }
  }
}
