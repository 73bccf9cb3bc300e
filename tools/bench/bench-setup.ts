import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { CrateEmulation } from '../../libs/front-ends/emulation/support.js';
import { emulatedCrateOf } from '../../apps/emulator/emulated-crate.js';
import { type CrateSpec, DEFAULT_SETTINGS } from '../../apps/emulator/settings.js';
import { crateOnFreePorts } from '../../api/launch/free-ports.js';
import { type CrateFlags, type UsualCrate, usualCrateOf } from '../../api/launch/usual-crate.js';
import type { FlatOut } from './result.js';
import { FLAT_OUT_HZ, type Load, type StandSetup, type Trial, TrialStand } from './trial.js';

export interface BenchPlan {
  crate: CrateFlags;
  /** By default, the usual occupancy of the boards' kind. */
  occupancy?: number;
  trialSeconds: number;
  /** Whether each study measures fewer points. */
  isQuick: boolean;
  /** A directory on the disk that run files are to go to. */
  fileDirectory: string;
}

export function flatOutOf({ rateHz, limit, cpuNs, residentBytes }: Trial): FlatOut {
  return { rateHz, limit, cpuNs, residentBytes };
}

/** What all studies work with: the boards that are to be read, and a stand of them for each setup. */
export class BenchSetup {
  readonly occupancy: number;
  /** Whether the original system's published figures are for such a crate. */
  readonly isPublished: boolean;
  private readonly directory = mkdtempSync(join(tmpdir(), 'srod-bench-'));

  private constructor(
    readonly plan: BenchPlan,
    readonly crate: UsualCrate,
    readonly spec: CrateSpec,
    readonly player: CrateEmulation,
    private readonly stop: Promise<void>,
    readonly announce: (trial: string) => void,
  ) {
    this.occupancy = plan.occupancy ?? player.occupancy;
    this.isPublished = crate.endcap !== undefined && plan.crate.boards === undefined && plan.crate.ttc !== false;
  }

  static async open(plan: BenchPlan, stop: Promise<void>, announce: (trial: string) => void): Promise<BenchSetup> {
    const crate = await usualCrateOf(plan.crate, 'A1');
    const spec = crateOnFreePorts(crate);
    return new BenchSetup(plan, crate, spec, (await emulatedCrateOf(spec)).player, stop, announce);
  }

  get flatOut(): Load {
    return { rateHz: FLAT_OUT_HZ, occupancy: this.occupancy };
  }

  async onStand<Result>(setup: Partial<StandSetup>, study: (stand: TrialStand) => Promise<Result>): Promise<Result> {
    const { crate, directory, occupancy } = this;
    const load = { rateHz: this.player.rateHzAt?.(occupancy) ?? DEFAULT_SETTINGS.rateHz, occupancy };
    const stand = await TrialStand.open({ crate, directory, load, readout: {}, ...setup }, this.stop);
    return study(stand).finally(() => stand.close());
  }

  async measureFlatOut(setup: Partial<StandSetup>): Promise<Trial> {
    return this.onStand(setup, (stand) => stand.measure(this.flatOut, this.plan.trialSeconds));
  }

  close(): void {
    rmSync(this.directory, { recursive: true });
  }
}
