import { HEADER_BYTES, OVERLAP_BYTES, ringSlotBytes } from './ring-memory.js';

const PAGE_BYTES = 1 << 16;
const SYSTEM_PAGE_BYTES = 1 << 12;
/** After the rings: room for what the builder's kernel works on. Pages that are never touched cost nothing. */
const WORK_BYTES = 68 << 20;

/** A thread's rings lie in one WebAssembly memory, so that the builder's kernel can read them in place. */
export interface Arena {
  readonly buffer: SharedArrayBuffer;
}

export function createArena(slots: number, ringBytes: number): Arena {
  const pages = Math.ceil((slots * ringSlotBytes(ringBytes) + WORK_BYTES) / PAGE_BYTES);
  return new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
}

/** Writes to every page of the rings before they are in use, to keep page faults out of the first seconds of a run. */
export function touchRings(arena: Arena, slots: number, ringBytes: number): Arena {
  for (let slot = 0; slot < slots; slot++) {
    const ring = new Uint8Array(
      arena.buffer,
      slot * ringSlotBytes(ringBytes),
      HEADER_BYTES + ringBytes + OVERLAP_BYTES,
    );
    for (let at = 0; at < ring.length; at += SYSTEM_PAGE_BYTES) ring[at] = 0;
  }
  return arena;
}

/** Allocates from the arena's space after the rings. Nothing is ever freed. */
export class Workspace {
  private nextByte: number;

  constructor(readonly arena: Arena) {
    this.nextByte = arena.buffer.byteLength - WORK_BYTES;
  }

  words(count: number): Int32Array {
    const words = new Int32Array(this.arena.buffer, this.nextByte, count);
    this.nextByte += Math.ceil(count / 16) * 64;
    return words;
  }
}
