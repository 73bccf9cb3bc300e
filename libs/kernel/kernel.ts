import { readFileSync } from 'node:fs';
import type { Workspace } from '../ring/arena.js';
import { Job, JobLink } from './job.js';

/** A board that takes part in the kernel's events. */
export interface KernelBoard {
  /** Its position in the configuration. */
  readonly index: number;
  /** What is taken off its ids, beyond what its kind knows of. */
  readonly origin: number;
}

/**
 * A WebAssembly program that builds the events of one kind of board for as long as all is well. At anything else it
 * stops, having consumed nothing of that event. It is set up once, at CONFIGURE.
 */
export abstract class Kernel {
  readonly job: Int32Array;
  private readonly exports: { build(job: number, mostEvents: number): number };

  constructor(program: URL, boardCount: number, workspace: Workspace) {
    const module = new WebAssembly.Module(readFileSync(program));
    this.exports = new WebAssembly.Instance(module, { env: { memory: workspace.arena } }).exports as Kernel['exports'];
    this.job = workspace.words((Job.Links + boardCount * JobLink.Bytes) / 4);
  }

  /** The job's row for the nth board that takes part. */
  row(place: number): Int32Array {
    return this.job.subarray((Job.Links + place * JobLink.Bytes) / 4, (Job.Links + (place + 1) * JobLink.Bytes) / 4);
  }

  /** Returns the number of events built. */
  build(mostEvents: number): number {
    return this.exports.build(this.job.byteOffset, mostEvents);
  }

  /** Fills in the kind's own fields of a row. */
  abstract describe(place: number, board: KernelBoard): void;
}
