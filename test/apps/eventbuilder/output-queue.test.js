import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Batch } from '#dist/apps/eventbuilder/assembly/batch.js';
import { OutputQueue } from '#dist/apps/eventbuilder/outputs/output-queue.js';
import { createArena, Workspace } from '#dist/libs/ring/arena.js';

const LARGEST_PAYLOAD_WORDS = 65_536;

test.each([100, 100_000, 200_000, 400_000, 480_000])(
  'behind a blocked sink the queue holds at most 4 MiB, and then all of it goes out in order: %i words first',
  async (firstWords) => {
    const workspace = new Workspace(createArena(0, 65_536));
    const batches = Array.from({ length: 5 }, () => new Batch(workspace, LARGEST_PAYLOAD_WORDS));
    let unblock;
    const unblocked = new Promise((resolve) => (unblock = resolve));
    const [submitted, written] = [[], []];
    const sink = { write: ({ length }) => unblocked.then(() => written.push(length)), checkpoint() {} };
    const queue = new OutputQueue(batches, [sink], 1, () => {});
    for (let batch; (batch = queue.freeBatch); queue.submit(new Float64Array(1), 0)) {
      const length = submitted.length === 0 ? firstWords : batch.fullWords + LARGEST_PAYLOAD_WORDS - submitted.length;
      submitted.push(Object.assign(batch, { length, events: 1 }).length);
    }
    expect(submitted.length).toBeGreaterThan(1);
    expect(4 * submitted.reduce((sum, words) => sum + words)).toBeLessThanOrEqual(4 * 2 ** 20);
    unblock();
    await nextTurn();
    expect(written).toEqual(submitted);
    expect(queue.freeBatch).toBeDefined();
  },
);
