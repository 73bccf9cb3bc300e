/** The studies that were published for the original system: one stand under several loads. */
import { realtimeObstacle } from '../../../libs/base/os/realtime.js';
import { formatRate, formatShare } from '../../../libs/base/text/units.js';
import type { Latency } from '../../../apps/emulator/check/latency-histogram.js';
import { measureCeilings } from '../ceilings.js';
import type { BenchResult } from '../result.js';
import { FLAT_OUT_HZ, type TrialStand } from '../trial.js';
import type { BenchSetup } from '../bench-setup.js';

const DESIGN_RATE_HZ = 100_000;
/** The published sizes, and ten times the usual one. */
const FRAGMENT_BITS = [608, 1760, 3552, 9000, 17_600];
/** The search for a rate without busy goes down by this factor from the rate flat out. */
const RATE_STEP = 0.85;
const MOST_RATE_STEPS = 10;
const LATENCY_RATES_HZ = { quick: [400, 4000, 100_000], full: [100, 400, 1000, 4000, 10_000, 40_000, 100_000] };
const BISECTIONS = { quick: 4, full: 7 };

/** A ROD fragment has 15 words beside its payload, and a segment's payload has 3968 words when all its cells are set. */
function occupancyFor(fragmentBits: number): number {
  return (fragmentBits / 32 - 15) / 3968;
}

async function noBusyRate(stand: TrialStand, flatOutHz: number, occupancy: number, seconds: number): Promise<number> {
  for (let step = 1; step <= MOST_RATE_STEPS; step++) {
    const rateHz = Math.ceil(flatOutHz * RATE_STEP ** step);
    if ((await stand.measure({ rateHz, occupancy }, seconds)).limit === 'none') return rateHz;
  }
  return 0;
}

export async function sizeStudy(bench: BenchSetup): Promise<BenchResult['sizes']> {
  const { isPublished, occupancy: usual, plan } = bench;
  const occupancies = isPublished ? FRAGMENT_BITS.map(occupancyFor) : [...new Set([usual, Math.min(1, 10 * usual)])];
  bench.announce('the streams, read and thrown away');
  const ceilingsHz = await measureCeilings(bench.crate, occupancies, plan.trialSeconds);
  return bench.onStand({}, async (stand) => {
    const sizes = [];
    for (const [index, occupancy] of occupancies.entries()) {
      bench.announce(isPublished ? `${FRAGMENT_BITS[index]} bits` : `an occupancy of ${formatShare(occupancy)}`);
      const trial = await stand.measure({ rateHz: FLAT_OUT_HZ, occupancy }, plan.trialSeconds);
      const { rateHz: flatOutHz, fragmentBits, limit, stagesNs, residentBytes } = trial;
      const noBusyHz = await noBusyRate(stand, flatOutHz, occupancy, plan.trialSeconds);
      const size = { occupancy, nominalBits: isPublished ? FRAGMENT_BITS[index] : fragmentBits, fragmentBits };
      sizes.push({ ...size, noBusyHz, flatOutHz, ceilingHz: ceilingsHz[index], limit, stagesNs, residentBytes });
    }
    return sizes;
  });
}

/** Bisects the occupancy, on a logarithmic scale. */
export function largestStudy(bench: BenchSetup): Promise<BenchResult['largestAt100kHz']> {
  const { isQuick, trialSeconds } = bench.plan;
  bench.announce('the largest fragment at 100 kHz');
  return bench.onStand({}, async (stand) => {
    const largest: BenchResult['largestAt100kHz'] = { fragmentBits: 0, limit: 'none' };
    let [held, failed] = [bench.isPublished ? bench.player.occupancy : bench.player.occupancy / 100, 1];
    for (let step = 0; step < BISECTIONS[isQuick ? 'quick' : 'full']; step++) {
      const occupancy = Math.sqrt(held * failed);
      const { limit, fragmentBits } = await stand.measure({ rateHz: DESIGN_RATE_HZ, occupancy }, trialSeconds);
      if (limit === 'none') [held, largest.fragmentBits] = [occupancy, fragmentBits];
      else [failed, largest.limit] = [occupancy, limit];
    }
    return largest;
  });
}

/** Latency with and without padding, so only for boards that can pad. Empty frames fill a TCP segment slowest. */
export async function latencyStudy(bench: BenchSetup): Promise<BenchResult['latency']> {
  const { isQuick, trialSeconds } = bench.plan;
  if (!bench.player.isLhcBoard) return [];
  return bench.onStand({ readout: { realtime: realtimeObstacle() === undefined } }, async (stand) => {
    const points = [];
    for (const rateHz of LATENCY_RATES_HZ[isQuick ? 'quick' : 'full']) {
      bench.announce(formatRate(rateHz));
      const latencyWith = async (padding: boolean): Promise<Latency> =>
        (await stand.measure({ rateHz, occupancy: 0, padding }, trialSeconds)).latencyMs;
      points.push({ rateHz, padded: await latencyWith(true), unpadded: await latencyWith(false) });
    }
    return points;
  });
}
