import { availableParallelism, cpus, release, type as osType } from 'node:os';
import { realtimeObstacle } from '../../libs/base/os/realtime.js';
import { boardsOf, isTtc } from '../../libs/schema/links.js';
import { badLinkStudy, fileStudy } from './studies/burden-studies.js';
import { largestStudy, latencyStudy, sizeStudy } from './studies/load-studies.js';
import { monitorStudy } from './studies/monitor-study.js';
import type { BenchResult } from './result.js';
import { boardStudy, layoutStudy } from './studies/shape-studies.js';
import { type BenchPlan, BenchSetup } from './bench-setup.js';

/** By name: what each adds to the result. */
const STUDIES = {
  sizes: async (bench) => ({ sizes: await sizeStudy(bench) }),
  largest: async (bench) => ({ largestAt100kHz: await largestStudy(bench) }),
  latency: async (bench) => ({ latency: await latencyStudy(bench) }),
  layouts: async (bench) => ({ layouts: await layoutStudy(bench) }),
  boards: async (bench) => ({ boards: await boardStudy(bench) }),
  'bad-links': async (bench) => ({ badLinks: await badLinkStudy(bench) }),
  monitor: async (bench) => ({ monitor: await monitorStudy(bench) }),
  file: async (bench) => ({ file: await fileStudy(bench) }),
} satisfies Record<string, (bench: BenchSetup) => Promise<Partial<BenchResult>>>;

export type StudyName = keyof typeof STUDIES;
export const STUDY_NAMES = Object.keys(STUDIES) as StudyName[];

export async function runBench(
  plan: BenchPlan,
  studies: readonly StudyName[],
  stop: Promise<void>,
  onProgress: (text: string) => void,
): Promise<BenchResult> {
  let step = '';
  const bench = await BenchSetup.open(plan, stop, (trial) => onProgress(`${step}: ${trial}`));
  const { links } = bench.spec;
  const result: BenchResult = {
    version: 1,
    date: new Date().toISOString(),
    machine: {
      cpu: cpus()[0]?.model ?? 'unknown',
      cores: availableParallelism(),
      system: `${osType()} ${release()}`,
      node: process.version,
    },
    stand: {
      kinds: [...new Set(boardsOf(links).map(({ kind }) => (bench.crate.boardTypes ? kind : bench.crate.frontEnd)))],
      boards: boardsOf(links).length,
      hasTtc: links.some(isTtc),
      occupancy: bench.occupancy,
      isPublished: bench.isPublished,
    },
    studies: [...studies],
    trialSeconds: plan.trialSeconds,
    sizes: [],
    largestAt100kHz: null,
    latency: [],
    realtimeLatency: realtimeObstacle() === undefined,
    layouts: [],
    boards: [],
    badLinks: [],
    monitor: [],
    file: null,
  };
  try {
    for (const [index, name] of studies.entries()) {
      step = `[${index + 1}/${studies.length}] ${name}`;
      Object.assign(result, await STUDIES[name](bench));
    }
    return result;
  } finally {
    bench.close();
  }
}
