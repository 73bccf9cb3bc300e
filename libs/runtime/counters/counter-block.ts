import { readSync, writeSync } from 'node:fs';
import { monotonicMs } from '../../base/clock.js';

const enum Slot {
  Check,
  Sequence,
  HeartbeatMs,
  CpuSeconds,
  Values,
}

export function counterBlockBytes(valueCount: number): number {
  return 2 * 8 * (Slot.Values + valueCount);
}

/**
 * One app's part of the run-control memory: its counters and heartbeat, in a tmpfs file with a single writer. The file
 * has two checked copies, written in turn, so one is always whole, even if the writer was killed in mid-write.
 */
export class CounterBlock {
  /** What the last `read` found, or the last `publish` wrote. */
  readonly values: Float64Array;
  private readonly copy: Float64Array;
  private readonly scratch: Float64Array;
  private readonly copyWords: Int32Array;
  private readonly scratchWords: Int32Array;

  constructor(
    readonly descriptor: number,
    valueCount: number,
  ) {
    this.copy = new Float64Array(Slot.Values + valueCount);
    this.scratch = new Float64Array(this.copy.length);
    this.copyWords = new Int32Array(this.copy.buffer);
    this.scratchWords = new Int32Array(this.scratch.buffer);
    this.values = this.copy.subarray(Slot.Values);
    this.read();
  }

  /** When the block was last published, on the monotonic clock. */
  get heartbeatMs(): number {
    return this.copy[Slot.HeartbeatMs];
  }

  /** The CPU time of the app's own thread, since its last start. */
  get cpuSeconds(): number {
    return this.copy[Slot.CpuSeconds];
  }

  set cpuSeconds(seconds: number) {
    this.copy[Slot.CpuSeconds] = seconds;
  }

  publish(): void {
    const { copy } = this;
    copy[Slot.Sequence]++;
    copy[Slot.HeartbeatMs] = monotonicMs();
    copy[Slot.Check] = checkValue(this.copyWords);
    writeSync(this.descriptor, copy, 0, copy.byteLength, (copy[Slot.Sequence] % 2) * copy.byteLength);
  }

  read(): Float64Array {
    const { copy, scratch } = this;
    for (const position of [0, scratch.byteLength]) {
      readSync(this.descriptor, scratch, 0, scratch.byteLength, position);
      const isNewer = scratch[Slot.Sequence] > copy[Slot.Sequence];
      if (isNewer && scratch[Slot.Check] === checkValue(this.scratchWords)) copy.set(scratch);
    }
    return this.values;
  }
}

function checkValue(words: Int32Array): number {
  let hash = 0;
  for (let at = 2 * Slot.Sequence; at < words.length; at++) {
    hash = Math.imul((hash << 13) | (hash >>> 19), 0x9e3779b1) ^ words[at];
  }
  return hash;
}
