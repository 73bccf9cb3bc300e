import { describe, expect, test } from 'vitest';
import { KITS } from './kits.js';
import { simulate } from './simulation.js';

const SEEDS = 60;

describe.each(KITS)('the simulation of $name', (kit) => {
  const { seeds = SEEDS } = kit;

  test(`holds for ${seeds} seeds`, () => {
    const faults = Array.from({ length: seeds }, (_, seed) => simulate(seed, kit).faults.length);
    expect(faults.reduce((sum, count) => sum + count)).toBeGreaterThan(seeds);
  });

  test('fails, and names the seed, if the builder writes other data than were sent', () => {
    const expectingMore = { ...kit, payload: (...event) => [...kit.payload(...event), 0] };
    expect(() => simulate(3, expectingMore)).toThrow(/Seed 3.*the payload is wrong[^]*--first 3 --seeds 1/);
  });
});
