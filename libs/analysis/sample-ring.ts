/**
 * Sampled events go from the builder to the master through a ring in a tmpfs file. A record is
 *
 *     size in words, selection id, samples missed since the selection's last record, ROB fragment (if any)
 */
import { fstatSync } from 'node:fs';
import { Described } from '../formats/frames/board-description.js';
import { FragmentView } from '../formats/fragment.js';
import { layoutsOf, type Stand } from '../front-ends/described/stand.js';
import { FileRingMemory, ringFileBytes } from '../ring/file-memory.js';
import { ringSlotBytes } from '../ring/ring-memory.js';

/** Records are written in batches, which are this much smaller than the ring. */
export const BATCH_MARGIN_BYTES = 1 << 16;
const LEAST_BATCH_BYTES = 1 << 16;
/** A batch has room for this many copies of an event, one for each selection, if they fit in this many bytes. */
const [EVENTS_IN_A_BATCH, AMPLE_BATCH_BYTES] = [4, 3 << 20];
/** The ring also has room for what the histograms may sample between two of the master's reads. */
const BETWEEN_READS = { events: 64, bytes: 3 << 18 };
/** Ample for the headers, status words and block headers of an event. */
const OVERHEAD_BYTES = 1 << 12;

/** The size of the ring's file. For described boards it has room for their largest event. */
export function sampleFileBytes(stand: Stand): number {
  const frameBytes = stand.boardTypes ? layoutsOf(stand).reduce((sum, { maxBytes }) => sum + maxBytes, 0) : 0;
  const eventBytes = Math.min(frameBytes, Described.MaxEventBytes) + OVERHEAD_BYTES;
  const batchBytes = Math.max(
    LEAST_BATCH_BYTES,
    eventBytes,
    Math.min(EVENTS_IN_A_BATCH * eventBytes, AMPLE_BATCH_BYTES),
    Math.min(BETWEEN_READS.events * frameBytes, BETWEEN_READS.bytes),
  );
  return ringFileBytes(2 ** Math.ceil(Math.log2(batchBytes + BATCH_MARGIN_BYTES)));
}

export const enum SampleRecord {
  Words,
  Selection,
  Missed,
  Rob,
}

/** Which events to sample: of those that pass the filters, every Nth, or else so many a second. */
export interface SampleFilter {
  every?: number;
  triggerType?: number;
  flaggedOnly?: boolean;
}

export interface ActiveSampleFilter extends SampleFilter {
  id: number;
  /** So that sampling cannot slow the data. With `every`, samples beyond this many are counted as missed. */
  mostPerSecond: number;
}

export function openSampleRing(descriptor: number): FileRingMemory {
  const ringBytes = fstatSync(descriptor).size - ringFileBytes(0);
  return new FileRingMemory(descriptor, new ArrayBuffer(ringSlotBytes(ringBytes)), 0, ringBytes);
}

export function viewOf(rob: Int32Array): FragmentView {
  const view = new FragmentView();
  view.read(rob, 0, rob.length);
  return view;
}
