/** Writes the bytes 0 to 250, over and over, into a ring: as a worker thread, or as a process with the file as 3. */
import { isMainThread, workerData } from 'node:worker_threads';
import { createArena } from '#dist/libs/ring/arena.js';
import { FileRingMemory } from '#dist/libs/ring/file-memory.js';
import { RingWriter } from '#dist/libs/ring/ring-writer.js';
import { SharedRingMemory } from '#dist/libs/ring/shared-memory.js';

const totalBytes = Number(process.argv[2]);
const ring = new RingWriter(
  isMainThread
    ? new FileRingMemory(3, createArena(1, 65536).buffer, 0, 65536)
    : new SharedRingMemory(workerData, 0, 65536),
);
const pattern = Uint8Array.from({ length: 8192 }, (_, index) => index % 251);
const deadline = Date.now() + 60_000;

ring.setLinkOpen(true);
for (let sent = 0; sent < totalBytes && Date.now() < deadline;) {
  const size = Math.min(totalBytes - sent, 1 + ((sent * 31) % 5003));
  sent += ring.write(pattern.subarray(sent % 251, (sent % 251) + size));
}
ring.setLinkOpen(false);
