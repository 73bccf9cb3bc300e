/**
 * What the emulator sent, for a check in another process: one record for each accepted trigger, in a ring of its own.
 * A record is there before any frame of its trigger has left.
 */
import { boardsOf } from '../../../libs/schema/links.js';
import { FaultEffect } from '../../../libs/front-ends/emulation/crate-model.js';
import { createArena } from '../../../libs/ring/arena.js';
import { FileRingMemory, ringFileBytes } from '../../../libs/ring/file-memory.js';
import { RingReader } from '../../../libs/ring/ring-reader.js';
import { RingWriter } from '../../../libs/ring/ring-writer.js';
import { TTC } from '../boards/board.js';
import type { CrateSpec } from '../settings.js';
import { BURST_CAPACITY, type TriggerBurst } from '../trigger-source.js';

const RING_BYTES = 1 << 24;
export const TRUTH_FILE_BYTES = ringFileBytes(RING_BYTES);

/** Byte offsets in a record. The trigger's part is followed by one part for each crate. */
export const enum TruthRecord {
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

/** Byte offsets in a crate's part of a record. Each byte has `FaultEffect` bits. */
export const enum CrateTruth {
  /** The effects of all the crate's links, ORed. */
  Any = 0,
  Ttc = 1,
  /** One for each board. */
  Boards = 2,
}

export class TruthLayout {
  readonly recordBytes: number = TruthRecord.Crates;
  /** By crate: where its part starts, and how many boards it has. */
  readonly parts: { offset: number; boardCount: number }[] = [];

  constructor(crates: Pick<CrateSpec, 'links'>[]) {
    for (const { links } of crates) {
      const boardCount = boardsOf(links).length;
      this.parts.push({ offset: this.recordBytes, boardCount });
      this.recordBytes += CrateTruth.Boards + boardCount;
    }
  }
}

function openMemory(descriptor: number): FileRingMemory {
  return new FileRingMemory(descriptor, createArena(1, RING_BYTES).buffer, 0, RING_BYTES);
}

export function openTruthReader(descriptor: number): RingReader {
  return new RingReader(openMemory(descriptor));
}

export class TruthWriter {
  private readonly ring: RingWriter;
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private sizeBytes = 0;

  constructor(
    descriptor: number,
    private readonly layout: TruthLayout,
  ) {
    this.ring = new RingWriter(openMemory(descriptor));
    this.bytes = new Uint8Array(BURST_CAPACITY * layout.recordBytes);
    this.view = new DataView(this.bytes.buffer);
  }

  get hasRoom(): boolean {
    if (this.ring.freeBytes < this.bytes.length) this.ring.refresh();
    return this.ring.freeBytes >= this.bytes.length;
  }

  begin(burst: TriggerBurst, occupancy: number): void {
    const { view } = this;
    const { recordBytes } = this.layout;
    this.sizeBytes = burst.length * recordBytes;
    this.bytes.fill(0, 0, this.sizeBytes);
    for (let index = 0, at = 0; index < burst.length; index++, at += recordBytes) {
      view.setFloat64(at + TruthRecord.TimeMs, burst.timesMs[index], true);
      view.setFloat64(at + TruthRecord.Occupancy, occupancy, true);
      view.setInt32(at + TruthRecord.ExtendedL1id, burst.extendedL1ids[index], true);
      view.setUint16(at + TruthRecord.Bcid, burst.bcids[index], true);
      view.setUint8(at + TruthRecord.TriggerType, burst.triggerTypes[index]);
      view.setInt32(at + TruthRecord.Orbit, burst.orbits[index], true);
      view.setFloat64(at + TruthRecord.Event, burst.firstEvent + index, true);
    }
  }

  noteEffect(crate: number, index: number, position: number, effect: FaultEffect): void {
    const { bytes, layout } = this;
    const record = index * layout.recordBytes;
    const part = record + layout.parts[crate].offset;
    if (effect & (FaultEffect.Absent | FaultEffect.Flagged)) bytes[record + TruthRecord.IsTouched] = 1;
    bytes[part + CrateTruth.Any] |= effect;
    bytes[part + (position === TTC ? CrateTruth.Ttc : CrateTruth.Boards + position)] = effect;
  }

  publish(): void {
    this.ring.write(this.bytes.subarray(0, this.sizeBytes));
  }
}
