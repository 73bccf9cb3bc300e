import { describe, expect, test } from 'vitest';
import { KITS } from './kits.js';
import { play, simulate } from './simulation.js';
import { nameOfPattern, patternsOf, plansOf, SmallRun } from './small-run.js';
import { sectorLogicKit } from './sector-logic.js';

const SEEDS = 40;

describe.each(KITS)('the simulation of $name', (kit) => {
  const { seeds = SEEDS } = kit;

  test(`holds for ${seeds} seeds`, () => {
    const faults = Array.from({ length: seeds }, (_, seed) => simulate(seed, kit).faults);
    expect(faults.reduce((sum, count) => sum + count)).toBeGreaterThan(seeds);
  });

  test('fails, and names the seed, if the builder writes other data than were sent', () => {
    const expectingMore = { ...kit, payload: (...event) => [...kit.payload(...event), 0] };
    expect(() => simulate(3, expectingMore)).toThrow(/Seed 3.*the payload is wrong[^]*--first 3 --seeds 1/);
  });
});

test.each([
  ['the only board is dropped, and then the TTC link is out', 85486],
  ['likewise, with a late frame', 66252],
  ['a board times out at a low rate while another has a late frame', 40883],
  ['one of two boards has lost its place, and the other sends a wrong L1ID', 11762],
  ['a board is a whole ECR period ahead, and the periods differ by one trigger', 27153],
  ['the TTC link repeats a frame and then stalls across an ECR', 54441],
  ['a long loss was taken for an offset, and an ECR comes', 62829],
  ['one of two boards is out across several ECRs, with three bunches', 69091],
  ['the only board is out from the start until just before an ECR', 69521],
  ['a board loses a frame where all triggers have the same ids', 73078],
  ['a board repeats a frame shortly before an ECR, among test pulses', 86610],
  ['the TTC link is out across a restart of all counters', 99317],
  ['one of two boards falls silent just after the other has lost a frame', 37447],
])('the simulation holds when %s', (_, seed) => {
  expect(simulate(seed, sectorLogicKit).faults).toBeGreaterThan(0);
});

describe('a small crate', () => {
  const kit = sectorLogicKit;
  const plans = [...plansOf(kit)];
  const tallyOf = (pattern, index, ownKit = kit) =>
    play(index, ownKit, (random) => new SmallRun(ownKit, random, pattern, plans[index]));

  test.each(patternsOf(kit).map((pattern) => [nameOfPattern(pattern), pattern]))(
    'keeps the promise for every single fault and for some pairs: %s',
    (_, pattern) => {
      const chosen = [...plans.keys()].filter((index) => plans[index].length === 1 || index % 499 === 0);
      expect(() => chosen.forEach((index) => tallyOf(pattern, index))).not.toThrow();
    },
  );

  test('fails if the builder writes other data than were sent', () => {
    const expectingMore = { ...kit, payload: (...event) => [...kit.payload(...event), 0] };
    expect(() => tallyOf(patternsOf(kit)[0], 0, expectingMore)).toThrow(/the payload is wrong, and it has no flag/);
  });
});
