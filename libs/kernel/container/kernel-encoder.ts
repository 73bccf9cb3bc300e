import {
  ContainerEncoder,
  type ContainerFormat,
  type Encoded,
  type EncoderLimits,
} from '../../formats/files/containers.js';
import { crcOfHalf } from '../../formats/files/crc16.js';
import { RecordWords, writeSeparator } from '../../formats/files/event-storage.js';
import { FullEvent, writeFullEventHeader } from '../../formats/files/full-event.js';
import { Rob } from '../../formats/rob.js';
import { instantiate } from '../kernel.js';
import type { Workspace } from '../../ring/arena.js';
import { Container, Packing } from './kernel-layout.js';

/** Enough for a full batch of the smallest events. A batch that needs more is encoded in JavaScript. */
const OUT_WORDS = 5 << 18;
/** The kernel copies 16 words at a time. */
const SLACK_WORDS = 32;
const CONTAINERS = { rob: Container.Rob, slink: Container.Slink, eventstorage: Container.EventStorage };

function writeCrcTables(tables: Uint16Array): void {
  for (let entry = 0; entry < tables.length; entry++) {
    const [place, value] = [entry >> 8, entry & 0xff];
    let crc = place % 2 === 0 ? value << 8 : value;
    for (let half = place >> 1; half < 4; half++) crc = crcOfHalf(crc);
    tables[entry] = crc;
  }
}

/** A WebAssembly `ContainerEncoder` with identical output, for batches that lie in the kernels' memory. */
export class KernelEncoder extends ContainerEncoder {
  private readonly build: (job: number) => number;
  private readonly job: Int32Array;
  private readonly clockFloats: Float64Array;
  private readonly out: Int32Array;

  constructor(format: ContainerFormat, addsCrc: boolean, workspace: Workspace) {
    super(format, addsCrc);
    this.build = instantiate(new URL('./assembly/build.wasm', import.meta.url), workspace).build;
    const job = (this.job = workspace.words(Packing.Bytes / 4));
    this.clockFloats = new Float64Array(job.buffer, job.byteOffset + Packing.Orbits, 3);
    this.out = workspace.words(OUT_WORDS + SLACK_WORDS);
    job[Packing.Container / 4] = CONTAINERS[format];
    job[Packing.AddsCrc / 4] = Number(addsCrc);
    writeCrcTables(new Uint16Array(job.buffer, job.byteOffset + Packing.CrcTables, 4 * Packing.CrcTableBytes));
  }

  override encode(robs: Int32Array, start: number, end: number, limits: EncoderLimits = {}): Encoded {
    const { job, out, clockFloats } = this;
    const { state } = this.clock;
    if (this.isIdentity || robs.buffer !== out.buffer) return super.encode(robs, start, end, limits);
    const roomBytes = Math.max(0, limits.roomBytes ?? Infinity);
    // Only before a batch's first event can much time have passed.
    this.advanceClock(robs, start);
    this.writeHeaders(robs, start);
    this.writeClock();
    job[Packing.In / 4] = robs.byteOffset + 4 * start;
    job[Packing.InEnd / 4] = robs.byteOffset + 4 * end;
    job[Packing.Out / 4] = out.byteOffset;
    job[Packing.OutEnd / 4] = out.byteOffset + Math.min(roomBytes, 4 * OUT_WORDS);
    job[Packing.GlobalId / 4] = this.globalId;
    job[Packing.GlobalId / 4 + 1] = this.globalId / 2 ** 32;
    const events = this.build(job.byteOffset);
    const next = ((job[Packing.In / 4] >>> 0) - robs.byteOffset) / 4;
    if (next < end) return super.encode(robs, start, end, limits);
    this.globalId += events;
    state.orbit = job[Packing.Orbit / 4];
    [state.orbits, state.anchorNs, state.eventNs] = clockFloats;
    return {
      bytes: new Uint8Array(out.buffer, out.byteOffset, (job[Packing.Out / 4] >>> 0) - out.byteOffset),
      events,
      next,
    };
  }

  private writeClock(): void {
    const { job, clock } = this;
    const { orbit, orbits, anchorNs, eventNs } = clock.state;
    job[Packing.HasOrbits / 4] = Number(clock.hasOrbits && this.format === 'eventstorage');
    job[Packing.Orbit / 4] = orbit;
    job[Packing.StartSeconds / 4] = clock.startSeconds;
    job[Packing.StartNs / 4] = clock.startNs;
    this.clockFloats.set([orbits, anchorNs, eventNs]);
  }

  /** Writes the first event's headers as a template. The kernel changes the fields that differ in the others. */
  private writeHeaders(robs: Int32Array, start: number): void {
    const [separator, event] = [Packing.Headers / 4, Packing.Headers / 4 + RecordWords.Separator];
    const rob = event + FullEvent.HeaderWords;
    this.job.set(robs.subarray(start, start + Rob.PayloadStart), rob);
    writeFullEventHeader(this.job, event, 0, rob + Rob.HeaderWords, { globalId: 0, time: this.clock });
    writeSeparator(this.job, separator, 0, 0);
  }
}
