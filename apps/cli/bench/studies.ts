/** The studies that were published for the original system, and those that size a readout PC. */
import { cpus, availableParallelism, release, type as osType } from 'node:os';
import { realtimeObstacle } from '../../../libs/base/realtime.js';
import type { Layout } from '../../../libs/config/schema.js';
import type { Latency } from '../../emulator/check/latency-histogram.js';
import { FLAT_OUT_HZ, measureCeilings, type StandSetup, type Trial, TrialStand } from './trial.js';

const RUN3_OCCUPANCY = 0.01;
const DESIGN_RATE_HZ = 100_000;
/** The published sizes, and ten times the usual one. */
const FRAGMENT_BITS = [608, 1760, 3552, 9000, 17_600];
/** The search for a rate without busy goes down by this factor from the rate flat out. */
const RATE_STEP = 0.85;
const MOST_RATE_STEPS = 10;

export interface BenchPlan {
  trialSeconds: number;
  sizeSteps: number;
  latencyRatesHz: number[];
  boardCounts: number[];
}

export const QUICK_PLAN: BenchPlan = {
  trialSeconds: 0.7,
  sizeSteps: 4,
  latencyRatesHz: [400, 4000, 100_000],
  boardCounts: [1, 4],
};
export const FULL_PLAN: BenchPlan = {
  trialSeconds: 4,
  sizeSteps: 7,
  latencyRatesHz: [100, 400, 1000, 4000, 10_000, 40_000, 100_000],
  boardCounts: [1, 2, 4, 8],
};

type FlatOut = Pick<Trial, 'rateHz' | 'limit'>;

export interface BenchResult {
  version: 1;
  date: string;
  machine: { cpu: string; cores: number; system: string; node: string };
  trialSeconds: number;
  sizes: {
    nominalBits: number;
    fragmentBits: number;
    noBusyHz: number;
    flatOutHz: number;
    /** The same streams, read and thrown away. */
    ceilingHz: number;
    limit: Trial['limit'];
    stagesNs: Trial['stagesNs'];
  }[];
  largestAt100kHz: { fragmentBits: number; limit: Trial['limit'] };
  latency: { rateHz: number; padded: Latency; unpadded: Latency }[];
  /** Whether the latencies were measured with real-time scheduling. The rates never are. */
  realtimeLatency: boolean;
  layouts: ({ layout: Layout } & FlatOut)[];
  boards: ({ boards: number } & FlatOut)[];
}

/** A ROD fragment has 15 words beside its payload, and a segment's payload has 3968 words when all its cells are set. */
function occupancyFor(fragmentBits: number): number {
  return (fragmentBits / 32 - 15) / 3968;
}

export class Studies {
  private done = 0;

  constructor(
    private readonly plan: BenchPlan,
    private readonly directory: string,
    private readonly stop: Promise<void>,
    private readonly onProgress: (text: string) => void,
  ) {}

  async run(): Promise<BenchResult> {
    this.begin('the same streams, read and thrown away');
    const ceilingsHz = await measureCeilings(FRAGMENT_BITS.map(occupancyFor), this.plan.trialSeconds);
    const { full, ...main } = await this.onStand({}, async (stand) => ({
      sizes: await this.sizes(stand, ceilingsHz),
      largestAt100kHz: await this.largest(stand),
      full: await this.flatOut(stand, 'threads'),
    }));
    const realtime = realtimeObstacle() === undefined;
    const latency = await this.onStand({ realtime }, (stand) => this.latency(stand));
    const processes = await this.onStand({ layout: 'processes' }, (stand) => this.flatOut(stand, 'processes'));
    const boards = [];
    for (const count of this.plan.boardCounts) {
      boards.push({
        boards: count,
        ...(await this.onStand({ boardCount: count }, (stand) => this.flatOut(stand, `${count} of 12 boards`))),
      });
    }
    const machine = {
      cpu: cpus()[0]?.model ?? 'unknown',
      cores: availableParallelism(),
      system: `${osType()} ${release()}`,
      node: process.version,
    };
    return {
      version: 1,
      date: new Date().toISOString(),
      machine,
      trialSeconds: this.plan.trialSeconds,
      ...main,
      latency,
      realtimeLatency: realtime,
      layouts: [
        { layout: 'threads', ...full },
        { layout: 'processes', ...processes },
      ],
      boards: [...boards, { boards: 12, ...full }],
    };
  }

  private async sizes(stand: TrialStand, ceilingsHz: number[]): Promise<BenchResult['sizes']> {
    const sizes = [];
    for (const [index, nominalBits] of FRAGMENT_BITS.entries()) {
      this.begin(`highest rate at ${nominalBits} bits`);
      const occupancy = occupancyFor(nominalBits);
      const {
        rateHz: flatOutHz,
        fragmentBits,
        limit,
        stagesNs,
      } = await stand.measure({ rateHz: FLAT_OUT_HZ, occupancy });
      let noBusyHz = 0;
      for (let step = 1; step <= MOST_RATE_STEPS && noBusyHz === 0; step++) {
        const rateHz = Math.round(flatOutHz * RATE_STEP ** step);
        if ((await stand.measure({ rateHz, occupancy })).limit === 'none') noBusyHz = rateHz;
      }
      sizes.push({ nominalBits, fragmentBits, noBusyHz, flatOutHz, ceilingHz: ceilingsHz[index], limit, stagesNs });
    }
    return sizes;
  }

  /** Bisects the occupancy, on a logarithmic scale. */
  private async largest(stand: TrialStand): Promise<BenchResult['largestAt100kHz']> {
    this.begin('largest fragment at 100 kHz');
    const largest: BenchResult['largestAt100kHz'] = { fragmentBits: 0, limit: 'none' };
    for (let step = 0, held = RUN3_OCCUPANCY, failed = 1; step < this.plan.sizeSteps; step++) {
      const occupancy = Math.sqrt(held * failed);
      const { limit, fragmentBits } = await stand.measure({ rateHz: DESIGN_RATE_HZ, occupancy });
      if (limit === 'none') [held, largest.fragmentBits] = [occupancy, fragmentBits];
      else [failed, largest.limit] = [occupancy, limit];
    }
    return largest;
  }

  /** With empty frames, which are the slowest to fill a segment. */
  private async latency(stand: TrialStand): Promise<BenchResult['latency']> {
    this.begin('latency against rate');
    const points = [];
    for (const rateHz of this.plan.latencyRatesHz) {
      const latencyWith = async (padding: boolean): Promise<Latency> =>
        (await stand.measure({ rateHz, occupancy: 0, padding })).latencyMs;
      points.push({ rateHz, padded: await latencyWith(true), unpadded: await latencyWith(false) });
    }
    return points;
  }

  private async flatOut(stand: TrialStand, what: string): Promise<FlatOut> {
    this.begin(`flat out: ${what}`);
    const { rateHz, limit } = await stand.measure({ rateHz: FLAT_OUT_HZ, occupancy: RUN3_OCCUPANCY });
    return { rateHz, limit };
  }

  private async onStand<Result>(setup: StandSetup, study: (stand: TrialStand) => Promise<Result>): Promise<Result> {
    const stand = await TrialStand.open(this.directory, setup, this.plan.trialSeconds, this.stop);
    return study(stand).finally(() => stand.close());
  }

  private begin(study: string): void {
    this.onProgress(`[${++this.done}/${5 + FRAGMENT_BITS.length + this.plan.boardCounts.length}] ${study}`);
  }
}
