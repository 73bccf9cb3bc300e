import { closeSync } from 'node:fs';
import { makeRealtime } from '../../libs/base/os/realtime.js';
import { FIRST_SHARED_DESCRIPTOR } from '../../libs/processes/app/parent.js';
import { HelperProcess } from '../../libs/processes/supervision/helper-process.js';
import { createSharedFile } from '../../libs/ring/shared-file.js';
import { TRUTH_FILE_BYTES } from '../../apps/emulator/check/truth-log.js';
import type { EmulatorStats } from '../../apps/emulator/emulator.js';
import { AT_CONNECTION, FAULTS } from '../../apps/emulator/faults/fault-plan.js';
import type { EmulatorService } from '../../apps/emulator/main.js';
import type { Adjustment, CrateSpec, EmulatorSettings } from '../../apps/emulator/settings.js';
import type { EmulatorControl } from '../../apps/panel/routes.js';
import type { CheckingRos, CheckOrder, CheckResult } from './checking-ros.js';

/** What surrounds a readout under test: the emulator before it, and a checking ROS after it, each in its own process. */
export class TestStand {
  private readonly truth = createSharedFile(TRUTH_FILE_BYTES);
  readonly emulator = new HelperProcess<EmulatorService>('emulator', { descriptors: [this.truth] });
  private readonly ros = new HelperProcess<CheckingRos>('ROS', { descriptors: [this.truth] });

  /** Resolves to the ports that the readout is to connect to. */
  async start(
    settings: EmulatorSettings,
    check: Omit<CheckOrder, 'occupancy' | 'seed' | 'hasBeam'>,
  ): Promise<{ crates: CrateSpec[]; ros: { host: string; port: number } }> {
    const [crates, { host, port }] = await Promise.all([
      this.emulator.api.start({ crates: check.crates, settings, truthDescriptor: FIRST_SHARED_DESCRIPTOR }),
      this.ros.api.start({
        ...check,
        occupancy: settings.occupancy,
        seed: settings.seed,
        hasBeam: settings.spill !== undefined,
      }),
    ]);
    return { crates, ros: { host, port } };
  }

  /** Makes the emulator and the ROS real-time, since real hardware would not wait for this PC's scheduler. */
  async enterRealtime(): Promise<void> {
    await this.emulator.api.bePunctual();
    for (const { pid } of [this.emulator, this.ros]) makeRealtime(pid);
  }

  /** For the panel. The faults that act only at a connection are left out. */
  get control(): EmulatorControl {
    const faults = Object.fromEntries(Object.entries(FAULTS).filter(([name]) => !AT_CONNECTION.includes(name)));
    return {
      faults,
      stats: this.emulator.api.stats,
      inject: this.emulator.api.inject,
      adjust: (change) => this.adjust(change),
    };
  }

  async adjust(change: Adjustment): Promise<void> {
    const { occupancy } = change;
    await Promise.all([
      this.emulator.api.adjust(change),
      occupancy === undefined || this.ros.api.prepare({ occupancy }),
    ]);
  }

  /** To be called while busy is held, before a run. */
  async begin(run: Parameters<CheckingRos['begin']>[0]): Promise<void> {
    await Promise.all([this.emulator.api.rewind(), this.ros.api.begin(run)]);
  }

  /** To be called once the triggers have stopped. */
  async finish(): Promise<{ sent: EmulatorStats; arrived: CheckResult }> {
    const sent = await this.emulator.api.stats();
    return { sent, arrived: await this.ros.api.finish({ triggers: sent.accepted }) };
  }

  async close(): Promise<void> {
    await Promise.all([this.emulator.end(), this.ros.end()]);
    closeSync(this.truth);
  }
}
