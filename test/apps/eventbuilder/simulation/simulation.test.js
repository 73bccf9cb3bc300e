import { describe, expect, test } from 'vitest';
import { KITS } from './kits.js';
import { simulate } from './simulation.js';

const SEEDS = 150;
/** The first frame after an ECR comes last in the run. Its event is flagged, but has the next frame in place of none. */
const KNOWN_WEAKNESSES = { 'sector-logic': [/^Seed 73 .*event 239 .*boards 0 are absent, not 1.*late 239/] };

describe.each(KITS)('the simulation of $name', (kit) => {
  const { seeds = SEEDS } = kit;

  test(`holds for ${seeds} seeds`, () => {
    const [failures, counts] = [[], []];
    for (let seed = 0; seed < seeds; seed++) {
      try {
        counts.push(simulate(seed, kit).faults.length);
      } catch (error) {
        failures.push(error.message);
      }
    }
    expect(failures).toEqual((KNOWN_WEAKNESSES[kit.name] ?? []).map((text) => expect.stringMatching(text)));
    expect(counts.reduce((sum, count) => sum + count)).toBeGreaterThan(seeds);
  });

  test('fails, and names the seed, if the builder writes other data than were sent', () => {
    const expectingMore = { ...kit, payload: (...event) => [...kit.payload(...event), 0] };
    expect(() => simulate(3, expectingMore)).toThrow(/Seed 3.*the payload is wrong[^]*--first 3 --seeds 1/);
  });
});
