/** Whether the monitor sees every event of a test stand, and what it costs the builder flat out. */
import { usualCrateOf } from '../../../api/launch/usual-crate.js';
import type { Physics } from '../../../libs/schema/physics.js';
import { type BenchSetup, flatOutOf } from '../bench-setup.js';
import type { BenchResult } from '../result.js';
import { FLAT_OUT_HZ, type StandSetup } from '../trial.js';
import { medianPair } from './burden-studies.js';

const HISTOGRAMS = 10;
const BOARDS = 4;
/** The rate is taken once the monitor has dealt with the start of the run, when it still takes all events. */
const LEAD_SECONDS = 1;
/** The same whatever boards the other studies are of. A full ADC frame has 4108 bytes. */
const STANDS = [
  {
    what: 'four HUL TDCs',
    type: 'hul-mhtdc',
    table: 'leading',
    value: 'time',
    load: { rateHz: 20_000, occupancy: 0.01 },
  },
  {
    what: 'waveforms of four ADCs',
    type: 'adc-sitcp',
    table: 'samples',
    value: 'value',
    load: { rateHz: 3050, occupancy: 1 },
  },
];

/** Each is of one channel on all boards, so each has to look at every row. */
function histogramsOf(table: string, value: string): Physics['histograms'] {
  const histogramOf = (channel: number): NonNullable<Physics['histograms']>[string] => ({
    x: { table, value, where: `channel == ${channel}`, take: 'max' },
    bins: [128, 0, 16_384],
  });
  return Object.fromEntries(
    Array.from({ length: HISTOGRAMS }, (_, channel) => [`channel${channel}`, histogramOf(channel)]),
  );
}

export async function monitorStudy(bench: BenchSetup): Promise<BenchResult['monitor']> {
  const points = [];
  for (const { what, type, table, value, load } of STANDS) {
    const crate = await usualCrateOf({ boardType: [type], boards: BOARDS }, 'A1');
    const watched: Partial<StandSetup> = { crate, load, readout: { histograms: histogramsOf(table, value) } };
    const unwatched: Partial<StandSetup> = { crate, load, readout: { sampling: { enabled: false } } };
    bench.announce(`${what}, at a stand's rate`);
    const steady = await bench.onStand(watched, async (stand) => {
      const { rateHz, fragmentBits } = await stand.measure(load, bench.plan.trialSeconds);
      return {
        standHz: rateHz,
        standBytesPerSecond: Math.round((rateHz * fragmentBits) / 8),
        seenShare: await stand.seenShare(),
      };
    });
    bench.announce(`${what}, flat out`);
    const flatOut = { ...load, rateHz: FLAT_OUT_HZ };
    const [plain, trial] = await medianPair(bench, async (seconds) => [
      await bench.onStand(unwatched, (stand) => stand.measure(flatOut, seconds, LEAD_SECONDS)),
      await bench.onStand(watched, (stand) => stand.measure(flatOut, seconds, LEAD_SECONDS)),
    ]);
    points.push({ what, ...steady, ...flatOutOf(trial), plain: flatOutOf(plain) });
  }
  return points;
}
