/** What a bad link and a run file cost, each beside the same stand without. */
import { mkdtempSync, rmSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { reasonOf } from '../../libs/base/errors.js';
import { formatBytes } from '../../libs/base/units.js';
import { boardsOf } from '../../libs/config/links.js';
import { RecordWords } from '../../libs/formats/event-storage.js';
import { FullEvent } from '../../libs/formats/full-event.js';
import { Rob } from '../../libs/formats/rob.js';
import type { BenchResult } from './result.js';
import type { Trial } from './trial.js';
import { flatOutOf, type Workbench } from './workbench.js';

/** With fewer, no majority shows which one is bad. */
const LEAST_LINKS = 3;
const LINK_TIMEOUT_MS = 700;
const FOR_GOOD_MS = 3_600_000;
/** Each has the first of its faults that the board can have. */
const BAD_LINKS = [
  { what: 'is silent', faults: ['silent'], suffix: `+${FOR_GOOD_MS}`, leadSeconds: 1 },
  { what: 'has a steady offset', faults: ['bcid-offset', 'l1id-offset'], suffix: '@100', leadSeconds: 0 },
  { what: 'loses one frame in 1000', faults: ['missing'], suffix: '@p=0.001', leadSeconds: 0 },
];

const LEAST_FREE_BYTES = 2e9;
/** A trial is cut short so as to fill no more of the free space than this. */
const MOST_DISK_SHARE = 1 / 2;

export async function badLinkStudy(bench: Workbench): Promise<BenchResult['badLinks']> {
  const { links } = bench.spec;
  const { trialSeconds } = bench.plan;
  const board = boardsOf(links)[0];
  const { faults: own } = bench.player.boardOf(board, links);
  const points = [];
  for (const { what, faults, suffix, leadSeconds } of links.length < LEAST_LINKS ? [] : BAD_LINKS) {
    const name = faults.find((one) => typeof own[one] !== 'string');
    if (!name) continue;
    const fault = `${board.name}:${name}${suffix}`;
    bench.announce(`one board ${what}`);
    const [plain, bad] = await bench.onStand({ readout: { linkTimeoutMs: LINK_TIMEOUT_MS } }, async (stand) => {
      const before = await stand.measure(bench.flatOut, trialSeconds);
      await stand.inject(fault);
      return [before, await stand.measure(bench.flatOut, trialSeconds, leadSeconds)];
    });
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

export async function fileStudy(bench: Workbench): Promise<BenchResult['file']> {
  const { fileDirectory, trialSeconds } = bench.plan;
  bench.announce('without a file');
  const plain = await bench.measureFlatOut({});
  bench.announce(`with one in ${fileDirectory}`);
  const mostSeconds = (MOST_DISK_SHARE * freeBytesIn(fileDirectory)) / (plain.rateHz * fileBytesOf(plain));
  const directory = mkdtempSync(join(fileDirectory, 'srod-bench-'));
  try {
    const trial = await bench.onStand({ directory, readout: { output: { file: {} } } }, (stand) =>
      stand.measure(bench.flatOut, Math.min(trialSeconds, mostSeconds)),
    );
    const syncedHz = Math.round(trial.events / trial.wholeSeconds);
    const synced = { syncedHz, syncedBytesPerSecond: Math.round(syncedHz * fileBytesOf(trial)) };
    return { directory: fileDirectory, ...synced, ...flatOutOf(trial), plain: flatOutOf(plain) };
  } finally {
    rmSync(directory, { recursive: true });
  }
}
