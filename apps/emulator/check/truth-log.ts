/**
 * What the emulator sent, for a check in another process: one record for each accepted trigger, in a ring of its own.
 * A record is there before any frame of its trigger has left.
 */
import { createArena } from '../../../libs/ring/arena.js';
import { FileRingMemory, ringFileBytes } from '../../../libs/ring/file-memory.js';
import { RingReader } from '../../../libs/ring/ring-reader.js';
import { RingWriter } from '../../../libs/ring/ring-writer.js';
import { Effect } from '../faults/fault-injector.js';
import { BURST_CAPACITY, type TriggerBurst } from '../trigger-source.js';

const RING_BYTES = 1 << 24;
export const TRUTH_FILE_BYTES = ringFileBytes(RING_BYTES);

/** Byte offsets in a record. The trigger's part is followed by one part for each crate. */
export const enum Truth {
  TimeMs = 0,
  Event = 8,
  Occupancy = 16,
  ExtendedL1id = 24,
  Bcid = 28,
  TriggerType = 30,
  /** 1 if a fault has touched the event in any crate. */
  IsTouched = 31,
  Orbit = 32,
  Crates = 36,
}

/** One mask of boards for each effect of a fault. */
export const enum CrateTruth {
  Absent = 0,
  Flagged = 4,
  Misnamed = 8,
  Uncertain = 12,
  IsTtcLost = 16,
  Bytes = 20,
}

export function truthRecordBytes(crateCount: number): number {
  return Truth.Crates + crateCount * CrateTruth.Bytes;
}

function openMemory(descriptor: number): FileRingMemory {
  return new FileRingMemory(descriptor, createArena(1, RING_BYTES).buffer, 0, RING_BYTES);
}

export function openTruthReader(descriptor: number): RingReader {
  return new RingReader(openMemory(descriptor));
}

export class TruthWriter {
  private readonly ring: RingWriter;
  private readonly recordBytes: number;
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private sizeBytes = 0;

  constructor(descriptor: number, crateCount: number) {
    this.ring = new RingWriter(openMemory(descriptor));
    this.recordBytes = truthRecordBytes(crateCount);
    this.bytes = new Uint8Array(BURST_CAPACITY * this.recordBytes);
    this.view = new DataView(this.bytes.buffer);
  }

  get hasRoom(): boolean {
    if (this.ring.freeBytes < this.bytes.length) this.ring.refresh();
    return this.ring.freeBytes >= this.bytes.length;
  }

  begin(burst: TriggerBurst, occupancy: number): void {
    const { view, recordBytes } = this;
    this.sizeBytes = burst.length * recordBytes;
    this.bytes.fill(0, 0, this.sizeBytes);
    for (let index = 0, at = 0; index < burst.length; index++, at += recordBytes) {
      view.setFloat64(at + Truth.TimeMs, burst.timesMs[index], true);
      view.setFloat64(at + Truth.Occupancy, occupancy, true);
      view.setInt32(at + Truth.ExtendedL1id, burst.extendedL1ids[index], true);
      view.setUint16(at + Truth.Bcid, burst.bcids[index], true);
      view.setUint8(at + Truth.TriggerType, burst.triggerTypes[index]);
      view.setInt32(at + Truth.Orbit, burst.orbits[index], true);
      view.setFloat64(at + Truth.Event, burst.firstEvent + index, true);
    }
  }

  noteEffect(crate: number, index: number, link: number, effect: Effect): void {
    const record = index * this.recordBytes;
    const mark = (field: CrateTruth, bit: number): void => {
      const at = record + Truth.Crates + crate * CrateTruth.Bytes + field;
      this.view.setInt32(at, this.view.getInt32(at, true) | bit, true);
    };
    if (effect & (Effect.Absent | Effect.Flagged)) this.view.setUint8(record + Truth.IsTouched, 1);
    if (link === 0) return mark(CrateTruth.IsTtcLost, effect & Effect.Absent);
    if (effect & Effect.Absent) mark(CrateTruth.Absent, 1 << (link - 1));
    if (effect & Effect.Flagged) mark(CrateTruth.Flagged, 1 << (link - 1));
    if (effect & Effect.Misnamed) mark(CrateTruth.Misnamed, 1 << (link - 1));
    if (effect & Effect.Uncertain) mark(CrateTruth.Uncertain, 1 << (link - 1));
  }

  publish(): void {
    this.ring.write(this.bytes.subarray(0, this.sizeBytes));
  }
}
