/** What a bad link and a run file cost, each beside the same stand without. */
import { mkdtempSync, rmSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { reasonOf } from '../../../libs/base/errors.js';
import { formatBytes } from '../../../libs/base/text/units.js';
import { boardsOf } from '../../../libs/schema/links.js';
import { RecordWords } from '../../../libs/formats/files/event-storage.js';
import { FullEvent } from '../../../libs/formats/files/full-event.js';
import { Rob } from '../../../libs/formats/rob.js';
import type { BenchResult } from '../result.js';
import type { Trial } from '../trial.js';
import { flatOutOf, type BenchSetup } from '../bench-setup.js';

/** With fewer links, no majority shows which one is bad. */
const LEAST_LINKS = 3;
const PAIRS = 5;
const LINK_TIMEOUT_MS = 700;
const FOR_GOOD_MS = 3_600_000;
/** The bad-link cases. Each uses the first of its `faults` that the board can have. */
const BAD_LINKS = [
  { what: 'is silent', faults: ['silent'], suffix: `+${FOR_GOOD_MS}`, leadSeconds: 1 },
  { what: 'has a steady offset', faults: ['bcid-offset', 'l1id-offset'], suffix: '@100', leadSeconds: 0 },
  { what: 'loses one frame in 1000', faults: ['missing'], suffix: '@p=0.001', leadSeconds: 0 },
];

const LEAST_FREE_BYTES = 2e9;
/** A trial is cut short so as to fill no more of the free space than this. */
const MOST_DISK_SHARE = 1 / 2;

type Pair = [plain: Trial, burdened: Trial];

/** The pair with the median ratio of several short pairs of trials, since a machine's speed drifts. */
export async function medianPair(bench: BenchSetup, measure: (seconds: number) => Promise<Pair>): Promise<Pair> {
  const { isQuick, trialSeconds } = bench.plan;
  const pairs: Pair[] = [];
  while (pairs.length < (isQuick ? 1 : PAIRS)) pairs.push(await measure(isQuick ? trialSeconds : trialSeconds / 2));
  const ratioOf = ([plain, burdened]: Pair): number => burdened.rateHz / plain.rateHz;
  return pairs.sort((a, b) => ratioOf(a) - ratioOf(b))[pairs.length >> 1];
}

export async function badLinkStudy(bench: BenchSetup): Promise<BenchResult['badLinks']> {
  const { links } = bench.spec;
  const board = boardsOf(links)[0];
  const { faults: own } = bench.player.boardOf(board, links);
  const points = [];
  for (const { what, faults, suffix, leadSeconds } of links.length < LEAST_LINKS ? [] : BAD_LINKS) {
    const name = faults.find((one) => typeof own[one] !== 'string');
    if (!name) continue;
    const fault = `${board.name}:${name}${suffix}`;
    bench.announce(`one board ${what}`);
    const [plain, bad] = await medianPair(bench, (seconds) =>
      bench.onStand({ readout: { linkTimeoutMs: LINK_TIMEOUT_MS } }, async (stand) => {
        const before = await stand.measure(bench.flatOut, seconds);
        await stand.inject(fault);
        return [before, await stand.measure(bench.flatOut, seconds, leadSeconds)];
      }),
    );
    const flaggedShare = bad.flaggedEvents / bad.events;
    points.push({ what, fault, flaggedShare, ...flatOutOf(bad), plain: flatOutOf(plain) });
  }
  return points;
}

/** Why the file study cannot use the directory, if so. */
export function fileObstacleIn(directory: string): string | undefined {
  try {
    rmSync(mkdtempSync(join(directory, 'srod-bench-')), { recursive: true });
  } catch (error) {
    return `it cannot write in ${directory} (${reasonOf(error)})`;
  }
  const freeBytes = freeBytesIn(directory);
  if (freeBytes >= LEAST_FREE_BYTES) return undefined;
  return `it needs ${formatBytes(LEAST_FREE_BYTES)}, and ${directory} has ${formatBytes(freeBytes)} free`;
}

function freeBytesIn(directory: string): number {
  const { bavail, bsize } = statfsSync(directory);
  return bavail * bsize;
}

function fileBytesOf({ fragmentBits }: Trial): number {
  return fragmentBits / 8 + 4 * (Rob.HeaderWords + FullEvent.HeaderWords + RecordWords.Separator);
}

async function measureWithFile(bench: BenchSetup, plain: Trial, seconds: number): Promise<Trial> {
  const { fileDirectory } = bench.plan;
  const mostSeconds = (MOST_DISK_SHARE * freeBytesIn(fileDirectory)) / (plain.rateHz * fileBytesOf(plain));
  const directory = mkdtempSync(join(fileDirectory, 'srod-bench-'));
  try {
    return await bench.onStand({ directory, readout: { output: { file: {} } } }, (stand) =>
      stand.measure(bench.flatOut, Math.min(seconds, mostSeconds)),
    );
  } finally {
    rmSync(directory, { recursive: true });
  }
}

export async function fileStudy(bench: BenchSetup): Promise<BenchResult['file']> {
  const { fileDirectory } = bench.plan;
  bench.announce(`without one, and with one in ${fileDirectory}`);
  const [plain, trial] = await medianPair(bench, async (seconds) => {
    const without = await bench.onStand({}, (stand) => stand.measure(bench.flatOut, seconds));
    return [without, await measureWithFile(bench, without, seconds)];
  });
  const syncedHz = Math.round(trial.events / trial.wholeSeconds);
  const synced = { syncedHz, syncedBytesPerSecond: Math.round(syncedHz * fileBytesOf(trial)) };
  return { directory: fileDirectory, ...synced, ...flatOutOf(trial), plain: flatOutOf(plain) };
}
