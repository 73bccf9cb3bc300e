import { readSync, writeSync } from 'node:fs';
import { Ends, HEADER_BYTES, type RingCursor, type RingMemory, ringSlotBytes, type Side } from './ring-memory.js';

type PositionedIo = (descriptor: number, bytes: Uint8Array, offset: number, size: number, position: number) => number;

const RECORD_BYTES = 16;
const MAX_TORN_READS = 1000;

export function ringFileBytes(capacityBytes: number): number {
  return HEADER_BYTES + capacityBytes;
}

/** A checksum of a cursor, to detect torn reads. It is 0 for the zeros of a new file. */
function checkValue(record: Int32Array): number {
  const mixed = Math.imul(record[0], 0x9e3779b1) ^ Math.imul(record[1], 0x85ebca6b) ^ Math.imul(record[2], 0xc2b2ae35);
  return mixed ^ (mixed >>> 15);
}

/** A ring between processes: a tmpfs file, of which each side keeps a copy in an arena of its own. */
export class FileRingMemory implements RingMemory {
  readonly bytes: Uint8Array;
  readonly dataOffset: number;
  private readonly record = new Int32Array(RECORD_BYTES / 4);

  constructor(
    private readonly descriptor: number,
    arena: ArrayBufferLike,
    slot: number,
    readonly capacityBytes: number,
  ) {
    this.bytes = new Uint8Array(arena);
    this.dataOffset = slot * ringSlotBytes(capacityBytes) + HEADER_BYTES;
  }

  /** Reads a cursor, retrying torn reads. If all are torn, `into` keeps its older value, which is always safe. */
  loadCursor(side: Side, into: RingCursor): void {
    const { record } = this;
    for (let attempt = 0; attempt < MAX_TORN_READS; attempt++) {
      readSync(this.descriptor, record, 0, RECORD_BYTES, side);
      if (record[3] !== checkValue(record)) continue;
      into.index = record[0];
      into.connection = record[1];
      into.ends = record[2];
      return;
    }
  }

  storeCursor(side: Side, { index, connection, ends }: RingCursor): void {
    const { record } = this;
    record[0] = index;
    record[1] = connection;
    record[2] = ends;
    record[3] = checkValue(record);
    writeSync(this.descriptor, record, 0, RECORD_BYTES, side);
  }

  loadEnds(): Int32Array {
    const ends = new Int32Array(Ends.Count);
    readSync(this.descriptor, ends, 0, ends.byteLength, Ends.Offset);
    return ends;
  }

  storeEnd(place: number, position: number): void {
    writeSync(this.descriptor, Int32Array.of(position), 0, 4, Ends.Offset + 4 * place);
  }

  push(ringOffset: number, sizeBytes: number): void {
    this.transfer(writeSync, ringOffset, sizeBytes);
  }

  pull(ringOffset: number, sizeBytes: number): void {
    this.transfer(readSync, ringOffset, sizeBytes);
  }

  private transfer(move: PositionedIo, ringOffset: number, sizeBytes: number): void {
    const moved = move(this.descriptor, this.bytes, this.dataOffset + ringOffset, sizeBytes, HEADER_BYTES + ringOffset);
    if (moved !== sizeBytes) throw new Error(`the ring's file moved ${moved} of ${sizeBytes} bytes`);
  }
}
