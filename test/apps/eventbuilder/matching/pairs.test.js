/** Every pair of faults of one frame each, at every small distance, on one link or on two. */
import { describe, expect, test } from 'vitest';
import { STANDS } from './stands.js';
import { match } from './table.js';

const [FIRST, LAST] = [20, 59];
const EVENTS_ON_EACH_SIDE = 4;

/** What a link sends in place of the frame of trigger `n`. */
const FAULTS = {
  lost: () => '',
  twice: (n) => `${n} ${n}`,
  damaged: () => 'x',
  wrongId: (n) => `${n}+1028`,
  wrongBcid: (n) => `${n}b`,
  copyInstead: (n) => `${n - 1}`,
};

const rowOf = (faults) => Array.from({ length: LAST + 1 }, (_, n) => FAULTS[faults[n]]?.(n) ?? n).join(' ');

function* pairs() {
  for (const one of Object.keys(FAULTS))
    for (const other of Object.keys(FAULTS))
      for (let second = FIRST; second <= FIRST + 4; second++) {
        if (second > FIRST) yield { second, a: { [FIRST]: one, [second]: other }, b: {} };
        yield { second, a: { [FIRST]: one }, b: { [second]: other } };
      }
}

describe.each(Object.entries(STANDS))('%s', (_, stand) => {
  test('no pair gives a wrong frame without a flag, or costs more than four events on each side', () => {
    const sound = rowOf({});
    for (const { second, ...faults } of pairs()) {
      const rows = { a: rowOf(faults.a), b: rowOf(faults.b), c: sound, d: sound, e: sound };
      const result = match(stand, { ...('bcidOf' in stand && { ttc: sound }), ...rows });
      const isRight = (given, event) =>
        given === String(event) ||
        (/[-?]/.test(given) && event >= FIRST - EVENTS_ON_EACH_SIDE && event <= second + EVENTS_ON_EACH_SIDE);
      const wrong = [result.a, result.b].flatMap((row) => row.filter((given, event) => !isRight(given, event)));
      expect({ wrong, events: result.ids.length }, JSON.stringify(faults)).toEqual({ wrong: [], events: LAST + 1 });
    }
  });
});
