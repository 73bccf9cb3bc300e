import type { SpySamples } from '../../libs/analysis/live/quality.js';
import { type Sample, SampleRecord } from '../../libs/analysis/live/sample-ring.js';
import { endOfRob } from '../../libs/formats/files/containers.js';

/** A spy with this much waiting misses further events. Each is held as text, and counts with what that costs. */
const MOST_WAITING_BYTES = 1 << 25;
const OVERHEAD_BYTES = 64;
/** An answer passes through the master, so it ends soon after this size. */
const FULL_ANSWER_BYTES = 1 << 21;

/** The events that wait for one spy. */
export class SpyQueue {
  private readonly robs: string[] = [];
  private readonly timesMs: number[] = [];
  private waitingBytes = 0;
  private missed = 0;

  add({ header, robs }: Sample): void {
    this.missed += header[SampleRecord.Missed];
    for (let at = 0; at < robs.length; at = endOfRob(robs, at)) {
      if (this.waitingBytes >= MOST_WAITING_BYTES) {
        this.missed++;
        continue;
      }
      const text = Buffer.from(robs.buffer, robs.byteOffset + 4 * at, 4 * (endOfRob(robs, at) - at)).toString('base64');
      this.robs.push(text);
      this.timesMs.push(header[SampleRecord.TimeMs]);
      this.waitingBytes += text.length + OVERHEAD_BYTES;
    }
  }

  take(): SpySamples {
    const { missed, robs } = this;
    let [count, bytes] = [0, 0];
    while (count < robs.length && bytes < FULL_ANSWER_BYTES) bytes += robs[count++].length + OVERHEAD_BYTES;
    this.waitingBytes -= bytes;
    this.missed = 0;
    return { robs: robs.splice(0, count), timesMs: this.timesMs.splice(0, count), missed, waiting: robs.length };
  }
}
