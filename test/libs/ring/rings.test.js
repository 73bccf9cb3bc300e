import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, readSync, writeSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { expect, onTestFinished, test } from 'vitest';
import { CounterBlock, counterBlockBytes } from '#dist/libs/runtime/counters/counter-block.js';
import { createArena } from '#dist/libs/ring/arena.js';
import { FileRingMemory, ringFileBytes } from '#dist/libs/ring/file-memory.js';
import { RingReader } from '#dist/libs/ring/ring-reader.js';
import { RingWriter } from '#dist/libs/ring/ring-writer.js';
import { createSharedFile } from '#dist/libs/ring/shared-file.js';
import { SharedRingMemory } from '#dist/libs/ring/shared-memory.js';

const FEEDER = fileURLToPath(new URL('../../support/ring-feeder.js', import.meta.url));
const [CAPACITY, TOTAL] = [65536, 2_000_000];

function sharedFile(sizeBytes) {
  const descriptor = createSharedFile(sizeBytes);
  onTestFinished(() => closeSync(descriptor));
  return descriptor;
}

function startAt(memory, index) {
  for (const side of [0, 128]) memory.storeCursor(side, { index: index | 0, connection: 0 });
  return memory;
}

async function readUntilClosed(memory) {
  const reader = new RingReader(memory);
  let [received, wrong] = [0, 0];
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await setImmediate()) {
    reader.refresh();
    const size = reader.contiguousBytesFrom(reader.start);
    if (size === 0 && reader.connection === 2) break;
    const at = reader.offsetOf(reader.start);
    for (const byte of reader.bytes.subarray(at, at + size)) if (byte !== received++ % 251) wrong++;
    reader.release((reader.start + size) | 0);
  }
  return { received, wrong };
}

const NEAR_WRAPS = [2 ** 31 - 1001, 2 ** 32 - 1001];

test.each(NEAR_WRAPS)('a ring carries every byte between threads, from index %i', async (index) => {
  const { buffer } = createArena(1, CAPACITY);
  const memory = startAt(new SharedRingMemory(buffer, 0, CAPACITY), index);
  const exited = once(new Worker(FEEDER, { workerData: buffer, argv: [TOTAL], execArgv: [] }), 'exit');
  expect(await readUntilClosed(memory)).toEqual({ received: TOTAL, wrong: 0 });
  expect(await exited).toEqual([0]);
});

test.each(NEAR_WRAPS)('a ring carries every byte between processes, from index %i', async (index) => {
  const file = sharedFile(ringFileBytes(CAPACITY));
  const memory = startAt(new FileRingMemory(file, createArena(1, CAPACITY).buffer, 0, CAPACITY), index);
  const exited = once(
    spawn(process.execPath, [FEEDER, TOTAL], { stdio: ['ignore', 'ignore', 'inherit', file] }),
    'exit',
  );
  expect(await readUntilClosed(memory)).toEqual({ received: TOTAL, wrong: 0 });
  expect(await exited).toEqual([0, null]);
});

test('a full ring takes only what is released, also from a new writer', () => {
  const memory = startAt(new SharedRingMemory(createArena(1, CAPACITY).buffer, 0, CAPACITY), 2 ** 31 - 5);
  const [reader, bytes] = [new RingReader(memory), new Uint8Array(CAPACITY + 1)];
  expect([new RingWriter(memory).write(bytes), new RingWriter(memory).write(bytes)]).toEqual([CAPACITY, 0]);
  reader.release((reader.start + 10) | 0);
  expect(new RingWriter(memory).write(bytes)).toBe(10);
});

test('a counter block that is torn at any byte reads as a whole older or newer one', () => {
  const size = counterBlockBytes(3);
  const writer = new CounterBlock(sharedFile(size), 3);
  const publish = (values) => {
    writer.values.set(values);
    writer.publish();
    const bytes = Buffer.alloc(size);
    readSync(writer.descriptor, bytes, 0, size, 0);
    return bytes;
  };
  const [, before, after] = [
    [1, 2, 3],
    [4, 5, 6],
    [7, 8, 2 ** 50],
  ].map(publish);
  for (let tear = 0; tear <= size; tear++) {
    const torn = Buffer.concat([after.subarray(0, tear), before.subarray(tear)]);
    writeSync(writer.descriptor, torn, 0, size, 0);
    expect([...new CounterBlock(writer.descriptor, 3).values]).toEqual(
      torn.equals(after) ? [7, 8, 2 ** 50] : [4, 5, 6],
    );
  }
});
