/** The emulator as a process of its own, for the demo, the benchmark and the library. */
import { serveParent } from '../../libs/processes/app/helper-host.js';
import { Emulator, type EmulatorStats } from './emulator.js';
import type { Adjustment, CrateSpec, EmulatorSettings } from './settings.js';

export class EmulatorService {
  private emulator!: Emulator;

  async start(order: {
    crates: CrateSpec[];
    settings: EmulatorSettings;
    truthDescriptor?: number;
  }): Promise<CrateSpec[]> {
    this.emulator = await Emulator.create(order.crates, order.settings, order.truthDescriptor);
    return this.emulator.start();
  }

  bePunctual(): void {
    this.emulator.isPunctual = true;
  }

  inject(fault: string): void {
    this.emulator.inject(fault);
  }

  adjust(change: Adjustment): void {
    this.emulator.adjust(change);
  }

  resetCounters(): void {
    this.emulator.resetCounters();
  }

  rewind(): void {
    this.emulator.rewind();
  }

  stats(): EmulatorStats {
    return this.emulator.stats();
  }
}

serveParent(new EmulatorService());
