import { workerData } from 'node:worker_threads';
import { FileRingMemory } from '../ring/file-memory.js';
import { type RingMemory, ringSlotBytes } from '../ring/ring-memory.js';
import { SharedRingMemory } from '../ring/shared-memory.js';
import type { AppSetup } from './protocol.js';

/** An app's rings by link, over the kind of memory that its layout has. */
export function openRings({ rings, config: { ringBytes } }: AppSetup): Map<number, RingMemory> {
  const shared = (workerData as { arena: SharedArrayBuffer } | null)?.arena;
  const arena = shared ?? new SharedArrayBuffer(rings.length * ringSlotBytes(ringBytes));
  return new Map(
    rings.map(({ link, descriptor }, slot) => [
      link,
      descriptor === undefined
        ? new SharedRingMemory(arena, link, ringBytes)
        : new FileRingMemory(descriptor, arena, slot, ringBytes),
    ]),
  );
}
