import { expect, test } from 'vitest';
import { drawPatterns } from '#dist/libs/front-ends/sector-logic/emulation/cell-patterns.js';
import { decodeByReference } from '#dist/libs/front-ends/sector-logic/emulation/reference-decoder.js';
import { Random } from '#dist/libs/base/random.js';
import { DEFAULT_CELL_MAP } from '#dist/libs/formats/decoding/cell-map.js';

const BOARDS = { endcap: 8, forward: 4 };

/** The mean number of words in a segment's event, given what one frame's cells make. */
function wordsPerEvent(occupancy, wordsOf = (cells) => cells) {
  let words = 0;
  for (const [kind, boards] of Object.entries(BOARDS)) {
    const frames = drawPatterns(kind, occupancy, new Random(1));
    words += (boards * frames.flatMap((cells) => wordsOf(cells, kind)).length) / frames.length;
  }
  return words;
}

test('an occupancy of 1% gives the published 238 Mbit/s in and 1750 bits out', () => {
  const framingWords = 5 + 12 * 3;
  const megabitsIn = (32 * (framingWords + wordsPerEvent(0.01)) * 100_000) / 1e6;
  const bitsOut = 32 * (15 + wordsPerEvent(0.01, (cells, kind) => decodeByReference(cells, DEFAULT_CELL_MAP[kind])));
  expect(megabitsIn / 238).toBeCloseTo(1, 1);
  expect(bitsOut / 1750).toBeCloseTo(1, 1);
});

test.each([0, 0.3, 1])('an occupancy of %d sets that share of the cells', (occupancy) => {
  expect(wordsPerEvent(occupancy) / (8 * 304 + 4 * 224)).toBeCloseTo(occupancy, 2);
});

test.each([
  ['endcap', 148],
  ['forward', 64],
])('at 1%%, no RoI of a %s board looks dead', (kind, rois) => {
  const candidates = drawPatterns(kind, 0.01, new Random(1))
    .flat()
    .filter((word) => ((word >> 16) & 0xff) < 8);
  const sectorsAndRois = new Set(candidates.map((word) => word & 0x400ff));
  expect(sectorsAndRois.size).toBe(2 * rois);
});
