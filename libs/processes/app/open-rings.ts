import { type Arena, createArena, touchRings } from '../../ring/arena.js';
import { FileRingMemory } from '../../ring/file-memory.js';
import type { RingMemory } from '../../ring/ring-memory.js';
import { SharedRingMemory } from '../../ring/shared-memory.js';
import type { AppContext } from './app-host.js';

/** An app's rings by link, over the kind of memory that its layout has. */
export function openRings({ rings, arena: shared, config: { ringBytes } }: AppContext): {
  arena: Arena;
  memories: [number, RingMemory][];
} {
  const arena = shared ?? touchRings(createArena(rings.length, ringBytes), rings.length, ringBytes);
  const memories = rings.map(({ link, descriptor }, slot): [number, RingMemory] => [
    link,
    descriptor === undefined
      ? new SharedRingMemory(arena.buffer, link, ringBytes)
      : new FileRingMemory(descriptor, arena.buffer, slot, ringBytes),
  ]);
  return { arena, memories };
}
