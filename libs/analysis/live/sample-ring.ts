/** Events go from the builder to the monitor through a ring in a tmpfs file, as records: a header, and ROB fragments. */
import { fstatSync, readSync, writeSync } from 'node:fs';
import { FragmentView } from '../../formats/fragment.js';
import { FileRingMemory, ringFileBytes } from '../../ring/file-memory.js';
import { HEADER_BYTES, type RingCursor, Side } from '../../ring/ring-memory.js';
import { createSharedFile } from '../../ring/shared-file.js';

/** A record's header, in 64-bit floats. */
export const enum SampleRecord {
  /** Of the whole record, which is filled up to a multiple of 8. */
  SizeBytes,
  Words,
  Tap,
  /** How many events the tap has missed since its last record. */
  Missed,
  RunNumber,
  /** The run's events so far, and the number of the record's first. Its others follow on. */
  Events,
  FirstEvent,
  /** When they were built, in milliseconds since 1970. */
  TimeMs,
  HeaderBytes = 64,
}

export interface Sample {
  header: Float64Array;
  robs: Int32Array;
}

/** Who gets a record. The spies have the numbers from the last on. */
export const enum Tap {
  Plots,
  Flagged,
  FirstSpy,
}

/** Of the events that pass the filters, every Nth. */
export interface SampleFilter {
  every?: number;
  triggerType?: number;
  flaggedOnly?: boolean;
}

/** Up to these rates, a tap gets all that it asks for. Above, it gets `thinShare` of them, evenly in time. */
export interface TapOrder extends SampleFilter {
  id: number;
  eventsPerSecond: number;
  bytesPerSecond: number;
  thinShare: number;
}

/** For described boards, the ring holds a third of a second of waveforms, and the largest event. */
export const RING_BYTES = { described: 1 << 24, others: 1 << 22, least: 1 << 17 };

/** Returns the file's descriptor. Where shared memory is short, a smaller ring only misses more. */
export function createSampleRing(capacityBytes: number): number {
  try {
    return createSharedFile(ringFileBytes(capacityBytes));
  } catch (error) {
    if (capacityBytes <= RING_BYTES.least) throw error;
    return createSampleRing(capacityBytes / 4);
  }
}

/** Either side of the ring. Unlike a link's ring, it has no copy in each process's memory. */
export class SampleRing {
  readonly capacityBytes: number;
  private readonly memory: FileRingMemory;
  private readonly written: RingCursor = { index: 0, connection: 0, ends: 0 };
  private readonly released: RingCursor = { index: 0, connection: 0, ends: 0 };

  constructor(private readonly descriptor: number) {
    this.capacityBytes = fstatSync(descriptor).size - ringFileBytes(0);
    this.memory = new FileRingMemory(descriptor, new ArrayBuffer(0), 0, this.capacityBytes);
    this.usedBytes();
  }

  usedBytes(): number {
    this.memory.loadCursor(Side.Reader, this.released);
    this.memory.loadCursor(Side.Writer, this.written);
    return (this.written.index - this.released.index) | 0;
  }

  /** The reader gets all `pieces` or none. There must be room for them. */
  write(...pieces: Uint8Array[]): void {
    for (const piece of pieces) this.transfer(writeSync, piece, this.written);
    this.memory.storeCursor(Side.Writer, this.written);
  }

  /** Takes all records that have come. */
  *read(): Generator<Sample> {
    const bytes = Buffer.allocUnsafeSlow(this.usedBytes());
    if (bytes.length === 0) return;
    this.transfer(readSync, bytes, this.released);
    this.memory.storeCursor(Side.Reader, this.released);
    for (let at = 0; at < bytes.length;) {
      const header = new Float64Array(bytes.buffer, at, SampleRecord.HeaderBytes / 8);
      yield { header, robs: new Int32Array(bytes.buffer, at + SampleRecord.HeaderBytes, header[SampleRecord.Words]) };
      at += header[SampleRecord.SizeBytes];
    }
  }

  private transfer(move: typeof readSync | typeof writeSync, bytes: Uint8Array, cursor: RingCursor): void {
    for (let done = 0; done < bytes.length;) {
      const offset = cursor.index & (this.capacityBytes - 1);
      const sizeBytes = Math.min(bytes.length - done, this.capacityBytes - offset);
      const moved = (move as typeof readSync)(this.descriptor, bytes, done, sizeBytes, HEADER_BYTES + offset);
      cursor.index = (cursor.index + moved) | 0;
      done += moved;
    }
  }
}

export function viewOf(rob: Int32Array): FragmentView {
  const view = new FragmentView();
  view.read(rob, 0, rob.length);
  return view;
}
