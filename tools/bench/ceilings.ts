import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs } from '../../libs/base/clock.js';
import { HelperProcess } from '../../libs/processes/supervision/helper-process.js';
import type { EmulatorService } from '../../apps/emulator/main.js';
import { DEFAULT_SETTINGS } from '../../apps/emulator/settings.js';
import { crateOnFreePorts } from '../../api/launch/free-ports.js';
import type { UsualCrate } from '../../api/launch/usual-crate.js';
import type { DiscardingReader } from './discarding-reader.js';
import { FLAT_OUT_HZ, SETTLING_SHARE } from './trial.js';

/** The rate at which the emulator's streams can be read and thrown away, for each occupancy. */
export async function measureCeilings(crate: UsualCrate, occupancies: number[], seconds: number): Promise<number[]> {
  const emulator = new HelperProcess<EmulatorService>('emulator');
  const reader = new HelperProcess<DiscardingReader>('reader');
  try {
    const crates = [{ ...crateOnFreePorts(crate), busyLine: undefined }];
    const [{ links }] = await emulator.api.start({
      crates,
      settings: { ...DEFAULT_SETTINGS, rateHz: FLAT_OUT_HZ, occupancy: occupancies[0] },
    });
    await reader.api.read(links);
    const ratesHz: number[] = [];
    for (const occupancy of occupancies) {
      await emulator.api.adjust({ occupancy });
      await sleep(1000 * SETTLING_SHARE * seconds);
      const [{ accepted: before }, startMs] = [await emulator.api.stats(), monotonicMs()];
      await sleep(1000 * (1 - SETTLING_SHARE) * seconds);
      ratesHz.push(Math.round((1000 * ((await emulator.api.stats()).accepted - before)) / (monotonicMs() - startMs)));
    }
    return ratesHz;
  } finally {
    await Promise.all([emulator.end(), reader.end()]);
  }
}
