/**
 * Sampled events go from the builder to the master through a ring in a tmpfs file. A record is
 *
 *     size in words, selection id, samples missed since the selection's last record, ROB fragment (if any)
 */
import { FileRingMemory, ringFileBytes } from '../ring/file-memory.js';
import { ringSlotBytes } from '../ring/ring-memory.js';

const RING_BYTES = 1 << 17;
export const SAMPLE_FILE_BYTES = ringFileBytes(RING_BYTES);

export const enum SampleRecord {
  Words,
  Selection,
  Missed,
  Rob,
}

/** Which events to sample: every Nth of those that pass the filters. */
export interface Selection {
  every: number;
  triggerType?: number;
  flaggedOnly?: boolean;
}

export interface ActiveSelection extends Selection {
  id: number;
  /** Samples beyond this many a second are counted as missed, so that sampling cannot slow the data. */
  mostPerSecond: number;
}

export function openSampleRing(descriptor: number): FileRingMemory {
  return new FileRingMemory(descriptor, new ArrayBuffer(ringSlotBytes(RING_BYTES)), 0, RING_BYTES);
}
