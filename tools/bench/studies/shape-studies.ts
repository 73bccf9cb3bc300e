/** The rate flat out with other layouts, and with fewer boards. */
import { plural } from '../../../libs/base/text/units.js';
import { boardsOf } from '../../../libs/schema/links.js';
import { LAYOUTS } from '../../../libs/schema/config.js';
import { usualCrateOf } from '../../../api/launch/usual-crate.js';
import type { BenchResult } from '../result.js';
import { flatOutOf, type BenchSetup } from '../bench-setup.js';

/** The fractions of the crate's boards to try. */
const SHARES = { quick: [0.1, 1 / 3, 1], full: [0.1, 1 / 6, 1 / 3, 2 / 3, 1] };
/** In the `processes` layout, each link has a process of some 50 MiB. */
const MOST_LINKS_IN_PROCESSES = 33;

export async function layoutStudy(bench: BenchSetup): Promise<BenchResult['layouts']> {
  const points = [];
  for (const layout of LAYOUTS) {
    if (layout === 'processes' && bench.spec.links.length > MOST_LINKS_IN_PROCESSES) continue;
    bench.announce(layout);
    points.push({ layout, ...flatOutOf(await bench.measureFlatOut({ readout: { layout } })) });
  }
  return points;
}

export async function boardStudy(bench: BenchSetup): Promise<BenchResult['boards']> {
  const { crate: flags, isQuick } = bench.plan;
  const [least, most] = [flags.boardType?.length ?? 1, boardsOf(bench.spec.links).length];
  const counts = SHARES[isQuick ? 'quick' : 'full'].map((share) => Math.max(least, Math.round(share * most)));
  const points = [];
  for (const boards of new Set(counts)) {
    bench.announce(plural(boards, 'board'));
    const crate = await usualCrateOf({ ...flags, boards }, 'A1');
    points.push({ boards, ...flatOutOf(await bench.measureFlatOut({ crate })) });
  }
  return points;
}
