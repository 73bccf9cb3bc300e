import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LinkBuffer } from '#dist/apps/ros/intake/link-buffer.js';
import { seeded } from '../../support/spec.js';

const BUFFER_WORDS = 16384;
const habits = fc.record({
  seed: fc.nat(),
  mostWords: fc.constantFrom(0, 30, 2000),
  clearShare: fc.constantFrom(0.1, 0.4, 0.5),
  jumpShare: fc.constantFrom(0, 0.01, 0.3),
});

test('a link buffer holds just what a map would, in order, through laps, clashes of ids and XOFF', () => {
  fc.assert(
    fc.property(habits, ({ seed, mostWords, clearShare, jumpShare }) => {
      const random = seeded(seed);
      const buffer = new LinkBuffer(4 * BUFFER_WORDS);
      const model = new Map();
      const held = [];
      const bytesOf = (words) => Buffer.from(words.buffer, words.byteOffset, words.byteLength);
      const checkAndClear = (id) => {
        const isRight = bytesOf(buffer.find(id)).equals(bytesOf(model.get(id)));
        if (!isRight || !buffer.clear(id) || buffer.find(id) || buffer.clear(id)) expect.fail(`${id} is wrong`);
        model.delete(id);
      };

      for (let step = 0, id = 0; step < 3000; step++) {
        if (held.length > 0 && random.chance(clearShare)) {
          checkAndClear(held.splice(random.chance(0.7) ? 0 : random.below(held.length), 1)[0]);
          continue;
        }
        id = (id + (random.chance(jumpShare) ? random.pick([1024, 1 << 24]) : 1)) | 0;
        if (model.has(id)) continue;
        const rob = new Int32Array(20 + random.below(mostWords)).fill(step);
        rob[1] = rob.length;
        if (buffer.store(id, rob, 0)) {
          model.set(id, rob);
          held.push(id);
        } else {
          // Only a full overflow store, a quarter of the buffer, may cause XOFF.
          const heldWords = held.reduce((sum, other) => sum + model.get(other).length, 0);
          if (heldWords <= BUFFER_WORDS / 4) expect.fail(`XOFF with ${heldWords} words`);
        }
      }

      expect(buffer.stored).toBe(model.size);
      const order = held.map(() => {
        const id = buffer.oldestL1id;
        checkAndClear(id);
        return id;
      });
      expect(order).toEqual(held);
      expect([buffer.stored, buffer.oldestL1id]).toEqual([0, undefined]);
    }),
  );
});
